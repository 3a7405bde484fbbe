"""Fetching, from a server that the test starts, of a scenario that the test makes."""

import functools
import hashlib
import http.server
import threading
from concurrent.futures import ThreadPoolExecutor

import odd_networks
import pytest

import analysis
from networks import ShingoError, benchmarks
from networks.benchmarks import Benchmark, Publication


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """Serves the benchmark `toy`. Yields its folder, and the paths that were asked for."""
    folder = tmp_path / "server" / "owner" / "repo" / "abc" / "toy"
    folder.mkdir(parents=True)
    odd_networks.plain(folder)
    contents = {name: (folder / name).read_bytes() for name in ("net.net.xml", "demand.rou.xml")}
    files = {name: (len(x), hashlib.sha256(x).hexdigest()) for name, x in contents.items()}
    options = {"net-file": "net.net.xml", "route-files": "demand.rou.xml", "end": "100"}
    toy = Publication("its makers", "CC0", "resco", "owner/repo", "abc", "toy", files, options)
    monkeypatch.setitem(benchmarks.publications(), "toy", toy)
    requests = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path)

    handler = functools.partial(Handler, directory=tmp_path / "server")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("SHINGO_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("SHINGO_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield folder, requests
        server.shutdown()


def test_parallel_jobs_fetch_once_and_the_methods_cite_it(mirror, run, capsys):
    folder, requests = mirror
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: Benchmark("toy").input_files(), range(4)))
    assert "licence CC0" in capsys.readouterr().err
    fetched = run("network=benchmark", "network.scenario=toy", "controller=existing")
    assert requests == [f"/owner/repo/abc/toy/{x}" for x in ("net.net.xml", "demand.rou.xml")]
    own = ["network=sumocfg", f"network.path={folder / 'city.sumocfg'}", "sim.end=100"]
    assert fetched.metrics == run(*own, "controller=existing").metrics
    report = analysis.write_report(fetched.folder).parent
    assert (
        r"toy is a public scenario from its makers~\cite{resco}"
        in (report / "methods.tex").read_text()
    )
    assert "Ault" in (report / "references.bib").read_text()


@pytest.mark.parametrize("fault", ["wrong", "missing"])
def test_a_failed_download_leaves_nothing_and_says_what_to_put_where(mirror, tmp_path, fault):
    folder, _ = mirror
    content = (folder / "net.net.xml").read_bytes()
    (folder / "net.net.xml").write_bytes(content[:-9])
    if fault == "missing":
        (folder / "net.net.xml").unlink()
    place = tmp_path / "cache" / "benchmarks" / "toy" / "net.net.xml"
    with pytest.raises(ShingoError, match=f"toy/net.net.xml: cannot be fetched .* at {place}"):
        Benchmark("toy").input_files()
    assert not list(place.parent.iterdir())
    place.write_bytes(content)
    assert all(file.is_file() for file in Benchmark("toy").input_files())


def test_every_benchmark_can_be_cited_and_has_a_config():
    with pytest.raises(ShingoError, match="did you mean cologne"):
        Benchmark("colonge1")
    for name, own in benchmarks.publications().items():
        assert own.options or f"{name}.sumocfg" in own.files
        assert own.citation in ("resco", "dlr_scenarios")
