import gzip

import odd_networks
import pytest

import experiments
from networks import ShingoError

SETTINGS = [
    ("sim.ned=5", "sim.ned: unknown key; did you mean sim.end"),
    ("+sim.ned=5", "sim.ned: unknown key; did you mean end"),
    ("+colour=red", "colour: unknown key"),
    ("controller=max_presure", "did you mean max_pressure"),
    ("seed=abc", "seed: must be a whole number"),
    ("seed=1,2", "add -m"),
    ("sim.end=-1", "sim.end: must be greater than 0"),
    ("sim.end=nan", "sim.end: must be a finite number"),
    ("sim.end=10 sim.warmup=10", "sim.warmup"),
    ("signals.yellow=0", "signals.yellow: must be greater than 0"),
    ("sensing.mode=radar", "must be camera or connected"),
    ("network.rows=5000", "network.rows: must be at most 50"),
    ("network.flow_vph=50000 sim.end=1000000", "limit of 2,000,000 vehicles"),
    ("network.profile=[[5,1],[2,1]]", "times must increase"),
    ("network=sumocfg", "network.path: needs a value"),
    ("network=sumocfg network.path=nowhere.sumocfg", "nowhere.sumocfg: No such file"),
    ("network=junction network.lanes=[1,2]", "one for each of the arms"),
    ("controller._target_=nope.Nope", "cannot import nope.Nope"),
    ("controller=faulty controller.fault=string", "must return movement indices"),
    ("controller=faulty controller.fault=raise", r"unruly.py, line \d+: ZeroDivisionError"),
    ("network=junction network.flow_vph=abc", "network.flow_vph: must be a finite number"),
    ("network=junction network.flow_vph=[1,2,3,-4]", r"flow_vph\[3\]: must be at least 0"),
    ("sensing.rnage=5", "did you mean sensing.range"),
    ("min_green=5", "did you mean signals.min_green"),
    ("network.path=city.sumocfg", "it needs .*network=sumocfg"),
    ("controller=faulty controller.fault=mask", "that is a mask"),
    ("controller=faulty controller.fault=flags", "that is a mask"),
    ("controller=faulty controller.fault=traci", r"unruly.py, line \d+: a controller cannot call"),
    ("signals.leave_alone=[x1y9]", "no signal x1y9; did you mean"),
    ("network=junction signals.yellow=60", "signals.yellow: signal J has an amber of 60 s"),
    ("grid", "write settings as key=value"),
]


@pytest.mark.parametrize(("overrides", "message"), SETTINGS)
def test_a_bad_setting_is_named(run, tmp_path, overrides, message):
    with pytest.raises(ShingoError, match=message) as caught:
        run(*overrides.split())
    assert "\n" not in str(caught.value)
    assert not list(tmp_path.rglob("metrics.json"))


@pytest.mark.parametrize(
    ("name", "text", "word", "message"),
    [
        ("conf/controller/a.yml", "a: 1", "controller=a", "a.yml: .* rename it to a.yaml"),
        ("conf/controller/a.yaml", "a: 1\n# 信号", "controller=a", "a.yaml, line 2: not UTF-8"),
        ("conf/experiment/a.yaml", "sim: {end: 9}", "experiment=a", "a.yaml: .*@package _global_"),
        ("controllers/a.py", "", "controller._target_=controllers.a.A", "controllers has the name"),
    ],
)
def test_a_users_misplaced_file_is_named(tmp_path, monkeypatch, name, text, word, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).parent.mkdir(parents=True)
    (tmp_path / name).write_text(text, encoding="cp932")
    with pytest.raises(ShingoError, match=message):
        experiments.run(word)


@pytest.mark.parametrize(
    "words",
    [
        "controller=actuated controller.max_green_s=1e9",
        "controller=delay_based controller.max_green_s=1e9",
        "controller=webster controller.max_cycle_s=1e9 network.flow_vph=3000",
    ],
)
def test_a_huge_maximum_is_no_limit(run, words):
    assert run("network=junction", "sim.end=30", *words.split()).metrics["vehicles"]


def truncate(path):
    path.write_bytes(path.read_bytes()[:-40])


def truncate_gzip(path):
    path.write_bytes(gzip.compress(path.read_bytes())[:-40])


def unknown_edge(path):
    path.write_text(path.read_text().replace("left0A0", "nowhere"))


def unknown_option(path):
    path.write_text(path.read_text().replace("<net-file", '<colour value="1"/><net-file'))


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("net.net.xml", truncate, "net.net.xml: truncated"),
        ("net.net.xml", truncate_gzip, "net.net.xml: truncated or damaged archive"),
        ("demand.rou.xml", truncate, "demand.rou.xml: truncated"),
        ("city.sumocfg", truncate, "city.sumocfg: truncated"),
        ("demand.rou.xml", lambda path: path.unlink(), "demand.rou.xml, which does not exist"),
        ("demand.rou.xml", unknown_edge, "edge 'nowhere'"),
        ("city.sumocfg", unknown_option, "colour"),
    ],
)
@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_a_damaged_scenario_gives_one_message(run, tmp_path, name, damage, message, backend):
    config = odd_networks.plain(tmp_path)
    damage(tmp_path / name)
    with pytest.raises(ShingoError, match=message):
        run("network=sumocfg", f"network.path={config}", f"sim.backend={backend}")
    assert not list(tmp_path.rglob("metrics.json"))


def test_the_command_prints_one_line_and_loses_no_earlier_result(shingo, tmp_path):
    words = [
        "run",
        "network=sumocfg",
        f"network.path={odd_networks.plain(tmp_path)}",
        "hydra.run.dir=out",
    ]
    assert "delay_s" in shingo(*words).stdout
    earlier = (tmp_path / "out/metrics.json").read_bytes()
    unknown_edge(tmp_path / "demand.rou.xml")
    stderr = shingo(*words, ok=False).stderr
    assert stderr.startswith("shingo: error: SUMO stopped") and stderr.count("\n") == 1
    assert not list(tmp_path.rglob("metrics.json"))
    assert (tmp_path / "out/.replaced/metrics.json.old").read_bytes() == earlier


def test_a_folder_with_someone_elses_config_is_not_overwritten(run, tmp_path):
    (tmp_path / "run0").mkdir()
    (tmp_path / "run0/config.yaml").write_text("mine: 1")
    with pytest.raises(ShingoError, match="shingo did not write"):
        run("sim.end=10")
    assert (tmp_path / "run0/config.yaml").read_text() == "mine: 1"
