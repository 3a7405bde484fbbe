"""Each page's `sh` and `python` blocks run in order, in one folder. A block with a title is a file.

`console` blocks need a cluster, the cities or many minutes, so their commands are only parsed.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

from experiments.commands import cli
from experiments.config.composition import Composer
from experiments.config.words import tolerant
from experiments.studies.running import split_settings
from experiments.sweeps.plan import expand

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def parse(line):
    arguments = cli.parse(shlex.split(line)[1:])
    words = getattr(arguments, "overrides", [])
    if arguments.command == "study":
        _, words = split_settings(arguments.name, arguments.quick, words)
    composer = Composer()
    first, *_ = expand(composer, [tolerant(word, is_sweep=True) for word in words])
    assert composer.compose(first)


@each_page
def test_the_examples_run(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language in ("sh", "python"):
            command = ["sh", "-ec", text] if language == "sh" else [sys.executable, "-c", text]
            subprocess.run(command, cwd=tmp_path, env={**os.environ, "PATH": path}, check=True)
        elif language == "console":
            for line in text.replace("\\\n", "").splitlines():
                if line.startswith("make "):
                    dry_run = [*shlex.split(line, comments=True), "--dry-run"]
                    subprocess.run(dry_run, cwd=ROOT, check=True)
                else:
                    parse(line)


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
