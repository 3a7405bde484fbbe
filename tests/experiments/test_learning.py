import gc
import os
import pickle
import subprocess
import sys
import warnings

import gymnasium
import numpy as np
import pytest
from audit import assert_rules_hold
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

import shingo
from controllers.policy import REWARDS, Policy
from controllers.policy.features import CAN_CHANGE_TO, GREEN_TIME, IS_PRESENT

GRID = [
    "network=grid",
    "network.rows=1",
    "network.columns=2",
    "experiment=street_rules",
    "sim.end=150",
]


def longest_queue(vector, mask):
    return int(np.argmax((vector.reshape(len(mask), -1)[:, 3] + 0.01) * mask))


def play(env, seed):
    vectors, infos = env.reset(seed=seed)
    rewards = []
    while env.agents:
        actions = {
            name: longest_queue(vectors[name], infos[name]["action_mask"]) for name in env.agents
        }
        vectors, reward, ended, truncated, infos = env.step(actions)
        rewards.append(reward)
    assert all(truncated.values()) and not any(ended.values())
    return rewards, next(iter(infos.values()))["metrics"]


def children():
    return subprocess.run(
        ["ps", "-o", "args=", "--ppid", str(os.getpid())], capture_output=True, text=True
    ).stdout.count("learning.worker")


@pytest.mark.parametrize("network", ["junction", "ring_radial"])
def test_both_libraries_accept_it_without_warnings(network):
    words = [f"network={network}", "sim.end=40"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(single := shingo.env(*words))
        parallel_api_test(parallel := shingo.parallel_env(*words))
    single.close(), parallel.close()


def test_an_episode_is_the_run_of_the_same_policy(tmp_path):
    env = shingo.parallel_env(*GRID, pad_to=4, out=tmp_path / "episodes")
    rewards, metrics = play(env, 101)
    assert (
        len(rewards) == 30 and play(env, 102)[1] != metrics and play(env, 101) == (rewards, metrics)
    )
    env.close()
    run = shingo.run(
        *GRID, "seed=101", controller=Policy(longest_queue, pad_to=4), out=tmp_path / "run"
    )
    assert run.metrics == metrics == shingo.load_run(tmp_path / "episodes/seed=101").metrics
    assert assert_rules_hold(run, 3, 2, 5)
    parallel_seed_test(lambda: shingo.parallel_env(*GRID), 20)


@pytest.mark.parametrize("others", ["sotl", "webster"])
def test_the_other_signals_run_their_controller_and_random_actions_are_safe(others, tmp_path):
    env = shingo.env(
        *GRID,
        f"controller={others}",
        signal="x2y1",
        reward=lambda seen: seen.observation.time_s,
        out=tmp_path,
    )
    env.reset(seed=1)
    env.action_space.seed(1)
    steps = [env.step(env.action_space.sample()) for _ in range(30)]
    assert [reward for _, reward, *_ in steps[:3]] == [5, 10, 15] and steps[-1][3]
    assert {tuple(info["action_mask"]) for *_, info in steps} == {(1, 1), (1, 0), (0, 1)}
    run = shingo.load_run(tmp_path / "seed=1")
    assert assert_rules_hold(run, 3, 2, 5) and set(run.record["taken_over_signals"]) == {
        "x1y1",
        "x2y1",
    }
    assert ("x1y1" in run.record["controlled_signals"]) == (others == "sotl")
    with pytest.raises(shingo.ShingoError, match="call reset"):
        env.step(0)
    env.close()


def test_every_reward_falls_while_one_road_is_starved():
    env = shingo.env(
        "network=junction",
        "sim.end=100",
        observation=lambda seen: [f(seen) for f in REWARDS.values()],
    )
    first, _ = env.reset(seed=1)
    last = [env.step(0)[0] for _ in range(19)][-1]
    assert not first.any() and (last < -1).all()
    env.close()


def test_the_observation_tells_which_actions_would_change_the_phase():
    env = shingo.env("network=junction", "experiment=street_rules", "sim.end=40", period_s=1)
    env.reset(seed=1)
    steps = [env.step(2 * (second >= 15)) for second in range(35)]
    env.close()
    rows = np.array([vector.reshape(-1, 12) for vector, *_ in steps])
    masks = [info["action_mask"] for *_, info in steps]
    assert (rows[..., IS_PRESENT] + rows[..., CAN_CHANGE_TO] == masks).all()
    # Asked for at 15 s: 3 s of amber, 2 s of red, 5 s of minimum green. Step n ends at n + 1 s.
    assert np.flatnonzero(rows[15:, 0, CAN_CHANGE_TO])[0] + 16 == 25
    assert not rows[15:19, 2, GREEN_TIME].any() and (np.diff(rows[20:, 2, GREEN_TIME]) > 0).all()


def test_a_trained_model_keeps_its_period_and_ignores_the_order_of_phases(tmp_path):
    ppo = pytest.importorskip("stable_baselines3", reason="it needs shingo[train]").PPO
    command = [sys.executable, "-m", "experiments", "train", *GRID, "--period-s", "3"]
    subprocess.run([*command, "--minutes", "0.2", "--out", tmp_path], check=True)
    words = [*GRID, "controller=policy", f"controller.path={tmp_path}/model.zip"]
    own, told = (
        shingo.run(*words, f"controller.period_s={period}", out=tmp_path / period).metrics
        for period in ("null", "3")
    )
    assert own == told

    policy, rows = ppo.load(tmp_path / "model.zip").policy, np.random.default_rng(1).random((8, 12))
    rows[:, IS_PRESENT], rows[:, CAN_CHANGE_TO] = np.arange(8) == 0, np.arange(8) > 2
    forward, backward = (
        policy.get_distribution(policy.obs_to_tensor(x.ravel())[0]).distribution.probs[0].tolist()
        for x in (rows, rows[::-1])
    )
    assert forward == pytest.approx(backward[::-1], abs=1e-5) and max(forward[1:3]) < 1e-6


def test_vector_environments_leave_no_process():
    gc.collect()
    before = children()
    for kind in (gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv):
        envs = kind([lambda: shingo.env("network=junction", "sim.end=30")] * 2)
        envs.reset(seed=[7, 7])
        vectors = [envs.step(np.array([1, 1]))[0] for _ in range(8)]
        assert all((a == b).all() for a, b in vectors) and np.ptp(vectors) > 0
        envs.close()
    assert children() == before


@pytest.mark.parametrize(
    ("words", "options", "message"),
    [
        (["network.rows=0"], {}, "network.rows"),
        ([], {"signal": "x9"}, "no signal x9"),
        ([], {"reward": "dealy"}, "did you mean delay"),
        ([], {"pad_to": 1}, "has 2 phases"),
        ([], {"observation": lambda seen: [np.nan]}, "finite"),
        ([], {"reward": lambda seen: np.nan}, "reward of signal .* finite"),
    ],
)
def test_bad_input_is_explained(words, options, message):
    with pytest.raises(shingo.ShingoError, match=message):
        shingo.env(*words, **options)


def test_a_missing_extra_is_named():
    code = "import sys, shingo; sys.modules['gymnasium'] = None; shingo.env()"
    assert (
        "shingo[rl]"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


def test_a_policys_weights_are_in_the_fingerprint(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "def load(path):\n    return lambda vector: int(path.read_text())\n"
    )
    words, runs = ["network=junction", "sim.end=60", "controller=policy"], []
    for phase in "01":
        (tmp_path / "w.txt").write_text(phase)
        runs.append(
            shingo.run(*words, "controller.function=mine.load", "controller.path=w.txt", out=phase)
        )
    assert (
        runs[0].record["fingerprint"] != runs[1].record["fingerprint"]
        and runs[0].metrics != runs[1].metrics
    )
    with pytest.raises(shingo.ShingoError, match="not a model saved by"):
        shingo.run(*words, "controller.path=w.txt", out="bad")


def episode(env, action, seed=1):
    env.reset(seed=seed)
    steps = [env.step(action)]
    while not steps[-1][3]:
        steps.append(env.step(action))
    return steps


@pytest.mark.parametrize("more", [[], ["sim.warmup=70", "sim.step=0.5"]])
def test_the_delay_reward_adds_up_to_the_reported_delay_as_it_arises(more):
    short = ["network=junction", "network.arm_length_m=40", "network.flow_vph=600"]
    env = shingo.env(*short, "sim.end=203", *more)
    steps = episode(env, 0)
    metrics = steps[-1][-1]["metrics"]
    rewards = [reward for _, reward, *_ in steps]
    assert metrics["entry_delay_s"] > 0.3 * metrics["delay_s"]
    assert -sum(rewards) == pytest.approx(metrics["delay_s"] * metrics["vehicles"])
    # The last period has 3 s, so nothing was left to be settled in it.
    assert rewards[-1] == pytest.approx(0.6 * rewards[-2], rel=0.25)
    assert [info["time_s"] for *_, info in steps[-2:]] == [200, 203]
    env.close()


def test_chosen_agents_share_the_delay_and_a_controller_has_a_return(run):
    env = shingo.parallel_env(*GRID, render_mode="rgb_array")
    metrics = run(*GRID, "controller=actuated", "seed=4").metrics
    returns = env.return_under("actuated", 4)
    assert -sum(returns.values()) == pytest.approx(metrics["delay_s"] * metrics["vehicles"])
    assert max(returns.values()) < 0.25 * sum(returns.values())
    vectors, _ = env.reset(seed=1)
    assert env.state_space.contains(env.state()) and len(env.state()) == 2 * len(vectors["x1y1"])
    empty = env.render()
    env.step({})
    assert empty.shape == (640, 640, 3) and (env.render() != empty).any()
    env.close()
    env = shingo.parallel_env(*GRID, "controller=webster", signals=["x2y1"])
    assert env.possible_agents == ["x2y1"]
    assert env.return_under("actuated", 4)["x2y1"] == returns["x2y1"]
    env.close()


def test_an_environment_can_be_made_by_name_pickled_and_given_new_demand():
    env = gymnasium.make(
        "shingo/Signal-v0",
        overrides=["network=junction", "sim.end=40"],
        each_episode=lambda seed: {"network.flow_vph": 100 * seed},
    ).unwrapped
    copy = pickle.loads(pickle.dumps(env))
    metrics = [episode(one, 0, seed)[-1][-1]["metrics"] for one in (env, copy) for seed in (1, 9)]
    assert metrics[:2] == metrics[2:] and metrics[1]["vehicles"] > 3 * metrics[0]["vehicles"]
    env.close(), copy.close()
    code = "import shingo, gymnasium; gymnasium.spec('shingo/Signal-v0')"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_wrong_actions_and_growing_observations_are_named(tmp_path):
    env = shingo.env(*GRID, observation=lambda seen: [0] * int(1 + seen.observation.time_s))
    env.reset(seed=1)
    for action in (-1, 2, 0.5):
        with pytest.raises(shingo.ShingoError, match=f"from 0 to 1, not {action}"):
            env.step(action)
    with pytest.raises(shingo.ShingoError, match="it had 1 numbers, and now has 6"):
        env.step(0)
    env.close()
    with pytest.raises(shingo.ShingoError, match="not 99"):
        shingo.run(*GRID, controller=Policy(lambda vector: 99), out=tmp_path)


def test_a_controller_beside_an_agent_behaves_as_it_does_alone(run, tmp_path):
    words = ["network=junction", "controller=actuated", "sim.end=200", "seed=2"]
    env = shingo.env(*words)
    metrics = run(*words).metrics
    assert -env.return_under("actuated", 2) == pytest.approx(
        metrics["delay_s"] * metrics["vehicles"]
    )
    env.close()
    env = shingo.env(*GRID, "controller=clayton", "network.flow_vph=1500", out=tmp_path / "kept")
    episode(env, 0)
    env.close()
    assert "oversaturated" in str(shingo.load_run(tmp_path / "kept/seed=1").record["notices"])


@pytest.mark.parametrize(
    ("algorithm", "policy"), [("MaskablePPO", "MlpPolicy"), ("RecurrentPPO", "MlpLstmPolicy")]
)
def test_a_model_runs_with_its_masks_and_its_state(run, tmp_path, algorithm, policy):
    contrib = pytest.importorskip("sb3_contrib", reason="it needs shingo[train]")
    words = ["network=junction", "experiment=street_rules", "sim.end=300"]
    env = shingo.env(*words)
    model = getattr(contrib, algorithm)(policy, env, seed=0, device="cpu")
    model.save(tmp_path / "model.zip")
    vector, info = env.reset(seed=1)
    state = None
    while "metrics" not in info:
        masks = {"action_masks": info["action_mask"]} if algorithm == "MaskablePPO" else {}
        action, state = model.predict(vector, state, deterministic=True, **masks)
        vector, *_, info = env.step(action)
    env.close()
    path = f"controller.path={tmp_path / 'model.zip'}"
    assert run(*words, "controller=policy", path).metrics == info["metrics"]
