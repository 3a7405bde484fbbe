"""Read and write SUMO's XML files, gzipped or not."""

import bz2
import gzip
import html
import io
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from networks.errors import ShingoError

MAX_FILE_BYTES = 2 * 1024**3
_CHUNK_BYTES = 64 * 1024


def open_bytes(path: Path) -> io.BufferedIOBase:
    """Open a file for reading, unpacking it if its first bytes say that it is gzip or bzip2."""
    with path.open("rb") as file:
        start = file.read(3)
    if start.startswith(b"\x1f\x8b"):
        return gzip.open(path)
    return bz2.open(path) if start == b"BZh" else path.open("rb")


def pack(source: Path, target: Path) -> None:
    """Write a gzipped copy, for speed rather than size."""
    with open_bytes(source) as file, gzip.open(target, "wb", compresslevel=1) as copy:
        shutil.copyfileobj(file, copy)


def children(path: Path) -> Iterator[Element]:
    """Yield each complete child of the root element, in constant memory."""
    with _reading(path) as file:
        parser: ElementTree.XMLPullParser[Element] = ElementTree.XMLPullParser(("start",))
        root: list[Element] = []
        while chunk := file.read(_CHUNK_BYTES):
            parser.feed(chunk)
            started: list[Any] = list(parser.read_events())
            root = root or [item for _, item in started[:1]]
            for own in root:
                yield from own[:-1]  # the last may not be complete yet
                del own[:-1]
        parser.close()
        root = root or [event[-1] for event in list[Any](parser.read_events())[:1]]
        yield from root[0]


def root_of(path: Path) -> Element:
    """The root element's tag and attributes."""
    with _reading(path) as file:
        root: Element = next(ElementTree.iterparse(file, events=("start",)))[1]
        return Element(root.tag, root.attrib)


def items(path: Path) -> Iterator[Element]:
    """What a file defines. SUMO needs no wrapper, so a root with an id is itself the one item."""
    root = root_of(path)
    if "id" not in root.attrib:
        return children(path)
    root.extend(list(children(path)))
    return iter([root])


def starts_with_tag(path: Path) -> bool:
    with _reading(path) as file:
        return file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def contains(path: Path, text: bytes) -> bool:
    with _reading(path) as file:
        return text in file.read()


@contextmanager
def _reading(path: Path) -> Iterator[io.BufferedIOBase]:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ShingoError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 1024**3} GB")
        with open_bytes(path) as file:
            yield file
    except (ElementTree.ParseError, expat.ExpatError) as error:
        raise ShingoError(f"{path}: truncated or not valid XML ({error})") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ShingoError(f"{path}: truncated or damaged archive ({error})") from None
    except (LookupError, ValueError) as error:
        raise ShingoError(f"{path}: save it as UTF-8 ({error})") from None
    except OSError as error:
        raise ShingoError(f"{path}: {error.strerror or error}") from None


def element(tag: str, /, *nested: Element, **attributes: object) -> Element:
    """An element. `from_=` writes `from`, sequences are joined by spaces, and None is left out."""
    result = Element(
        tag, {key.rstrip("_"): _text(v) for key, v in attributes.items() if v is not None}
    )
    result.extend(nested)
    return result


def lines(root: str | Element, elements: Iterable[Element]) -> Iterator[str]:
    """A document, one top-level element at a time."""
    root = Element(root) if isinstance(root, str) else root
    # Attributes in a namespace only point to a schema.
    attributes = "".join(
        f' {k}="{html.escape(v)}"' for k, v in root.items() if not k.startswith("{")
    )
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<{root.tag}{attributes}>\n'
    for item in elements:
        if len(item):
            ElementTree.indent(item, space="    ", level=1)
        yield f"    {ElementTree.tostring(item, encoding='unicode').strip()}\n"
    yield f"</{root.tag}>\n"


def write(path: Path, root: str | Element, elements: Iterable[Element]) -> Path:
    """Write a document, gzipped if the name ends in .gz."""
    opener = gzip.open if path.suffix == ".gz" else open
    with opener(path, "wt", encoding="utf-8") as file:
        file.writelines(lines(root, elements))
    return path


def seconds(text: str) -> float:
    """A SUMO time, written in seconds or as `[days:]hours:minutes:seconds`."""
    parts = [float(part) for part in reversed(text.split(":"))]
    if len(parts) not in (1, 3, 4):
        raise ValueError(f"{text!r} is not a time")
    return sum(part * unit for part, unit in zip(parts, (1, 60, 3600, 86400), strict=False))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list | tuple):
        return " ".join(map(_text, value))
    return str(value)
