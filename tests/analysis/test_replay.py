import base64
import gzip
import json
import re

import pytest

from experiments.commands.replay import replay
from networks import ShingoError

NAME = "</script><b>"


def test_a_replay_repeats_its_runs_and_holds_every_vehicle(run, tmp_path):
    words = ("network=junction", "sim.end=80")
    runs = [
        run(*words, {"controller.name": NAME}),
        run(*words, "sim.trajectories=true", "controller=sotl"),
    ]
    before = sorted(runs[0].folder.iterdir())
    page = replay(runs, tmp_path / "replay.html").read_text(encoding="utf-8")
    assert NAME not in page and "://" not in page and sorted(runs[0].folder.iterdir()) == before
    packed = max(re.findall(r"[A-Za-z0-9+/=]+", page), key=len)
    for shown, own in zip(
        json.loads(gzip.decompress(base64.b64decode(packed)))["runs"], runs, strict=True
    ):
        assert len(shown["tracks"]) == own.metrics["vehicles"] - own.metrics["not_inserted"]
        assert shown["delay"] == own.metrics["delay_s"]


def test_a_replay_overwrites_only_a_replay(run, tmp_path):
    (page := tmp_path / "mine.html").write_text("mine")
    with pytest.raises(ShingoError, match="no replay"):
        replay([run("network=junction", "sim.end=5")], page)
    assert page.read_text() == "mine"
