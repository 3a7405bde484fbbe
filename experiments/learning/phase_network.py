"""An actor and critic for `by_phase`. Saved models name these classes, so they must stay."""

from typing import Any

import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from torch import nn

from controllers.policy.features import CAN_CHANGE_TO, EXISTS, IS_PRESENT

_HIDDEN = 64
_CODE = 32
_INPUT_GAIN = 3.0  # most features are well below 1
_FIRST_LOGIT = -2.0  # of a change, against 0 for keeping the phase
_LOGIT_GAIN = 4.0  # so that choices can become sharp within a short training
_MASKED_LOGIT = -30.0


class _PhaseLayers(nn.Module):  # type: ignore[misc]
    """Describes each phase in its junction. All share the weights, so their order is no matter."""

    def __init__(self) -> None:
        super().__init__()
        self.encode = nn.Sequential(
            nn.Linear(CAN_CHANGE_TO + 1, _HIDDEN), nn.ReLU(), nn.Linear(_HIDDEN, _CODE), nn.ReLU()
        )
        self.own = nn.Linear(_CODE, _HIDDEN)
        self.junction = nn.Linear(2 * _CODE, _HIDDEN)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        codes = self.encode(_INPUT_GAIN * rows) * rows[..., EXISTS, None]
        present = (codes * rows[..., IS_PRESENT, None]).sum(1)
        junction = self.junction(torch.cat([codes.sum(1), present], 1))
        return torch.relu(self.own(codes) + junction[:, None])


class _ActorCritic(nn.Module):  # type: ignore[misc]
    def __init__(self, phases: int) -> None:
        super().__init__()
        self.latent_dim_pi = phases
        self.latent_dim_vf = _HIDDEN
        self.actor = _PhaseLayers()
        self.critic = _PhaseLayers()
        self.logit = nn.Linear(_HIDDEN, 1)
        for weights in self.logit.parameters():
            nn.init.zeros_(weights)

    def forward(self, vectors: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(vectors), self.forward_critic(vectors)

    def forward_actor(self, vectors: torch.Tensor) -> torch.Tensor:
        rows = vectors.view(len(vectors), self.latent_dim_pi, -1)
        changes = _FIRST_LOGIT + _LOGIT_GAIN * self.logit(self.actor(rows)).squeeze(-1)
        others = _MASKED_LOGIT * (1 - rows[..., IS_PRESENT])
        return torch.where(rows[..., CAN_CHANGE_TO] > 0, changes, others)

    def forward_critic(self, vectors: torch.Tensor) -> torch.Tensor:
        return self.critic(vectors.view(len(vectors), self.latent_dim_pi, -1))[:, 0]


class PhasePolicy(ActorCriticPolicy):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **{**options, "ortho_init": False})
        self.action_net = nn.Identity()  # the actor gives the logits itself

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = _ActorCritic(int(self.action_space.n))
