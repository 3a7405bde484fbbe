"""Models saved by Stable-Baselines3 and sb3-contrib. Loading one runs code that it holds."""

import json
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from controllers.policy.agents import Mask, Vector
from networks.errors import ShingoError, missing_extra


class Trained(NamedTuple):
    act: Callable[[str, Vector, Mask], Any]  # for a signal, its observation and its mask
    pad_to: int | None
    period_s: float | None  # if `shingo train` wrote it


def load_model(path: Path) -> Trained:
    try:
        with zipfile.ZipFile(path) as archive:
            saved = json.loads(archive.read("data"))
        policy_module = saved["policy_class"].get("__module__", "")
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError, AttributeError):
        raise ShingoError(f"{path}: not a model saved by Stable-Baselines3") from None
    is_maskable = "maskable" in policy_module
    is_recurrent = "recurrent" in policy_module
    with missing_extra("train", "A Stable-Baselines3 model"):
        import stable_baselines3
        import torch

        algorithm = stable_baselines3.DQN if "exploration_rate" in saved else stable_baselines3.PPO
        if is_maskable or is_recurrent:
            import sb3_contrib

            algorithm = sb3_contrib.MaskablePPO if is_maskable else sb3_contrib.RecurrentPPO
    torch.set_num_threads(1)  # runs go in parallel as processes
    model = algorithm.load(path, device="cpu")
    memories: dict[str, Any] = {}  # a recurrent model's state at each signal

    def act(signal_id: str, vector: Vector, mask: Mask) -> Any:
        if vector.shape != model.observation_space.shape:
            raise ShingoError(
                f"{path}: it takes {model.observation_space.shape[0]} numbers, not {len(vector)}; "
                "set controller.observation as in its training"
            )
        masks = {"action_masks": mask.astype(bool)} if is_maskable else {}
        action, memories[signal_id] = model.predict(
            vector, memories.get(signal_id), deterministic=True, **masks
        )
        return action

    return Trained(act, int(model.action_space.n), saved.get("period_s"))
