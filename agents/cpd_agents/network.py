"""One network scores every offer with shared weights; these classes fit it into SB3's algorithms."""

from itertools import pairwise
from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from torch import Tensor, nn

from cpd_agents.features import CONTEXT_WIDTH, OFFER_WIDTH, TOTALS_WIDTH

_NEVER = -1e8
_SHARED_WIDTH = CONTEXT_WIDTH + TOTALS_WIDTH


class Perceptron(nn.Module):
    def __init__(self, inputs: int, hidden: list[int]) -> None:
        super().__init__()
        self.layers = nn.ModuleList(nn.Linear(*sizes) for sizes in pairwise([inputs, *hidden, 1]))
        for layer in self.layers:
            assert isinstance(layer, nn.Linear)
            nn.init.orthogonal_(layer.weight, 0.01 if layer.out_features == 1 else 1.0)
            nn.init.zeros_(layer.bias)

    def forward(self, inputs: Tensor, shift: Tensor | float = 0.0) -> Tensor:
        first, *later = self.layers
        values = first(inputs) + shift
        for layer in later:
            values = layer(values.relu())
        return values


class Actor(Perceptron):
    def __init__(self, hidden: list[int]) -> None:
        super().__init__(OFFER_WIDTH, hidden)
        self.context = nn.Linear(CONTEXT_WIDTH, hidden[0], bias=False)

    def scores(self, features: Tensor, absent: float) -> Tensor:
        """0 for waiting, then a score for each offer. Padding is never computed, and gets `absent`."""
        offers = features[:, :-_SHARED_WIDTH].unflatten(1, (-1, OFFER_WIDTH))
        envs, slots = offers[:, :, 0].nonzero(as_tuple=True)
        context = self.context(features[envs, -_SHARED_WIDTH:-TOTALS_WIDTH])
        scores = features.new_full((len(features), 1 + offers.shape[1]), absent)
        scores[:, 0] = 0.0
        return scores.index_put((envs, 1 + slots), self(offers[envs, slots], context)[:, 0])


class Network(nn.Module):
    """Its weights, by these names, are what an agent file holds."""

    def __init__(self, hidden: list[int]) -> None:
        super().__init__()
        self.actor, self.critic = Actor(hidden), Perceptron(_SHARED_WIDTH, hidden)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(features), self.forward_critic(features)

    def forward_actor(self, features: Tensor) -> Tensor:
        return self.actor.scores(features, _NEVER)

    def forward_critic(self, features: Tensor) -> Tensor:
        return self.critic(features[:, -_SHARED_WIDTH:])


class _ScoringHeads:
    def _build(self: Any, lr_schedule: Any) -> None:
        self.mlp_extractor = Network(self.net_arch)
        self.action_net = self.value_net = nn.Identity()
        self.optimizer = self.optimizer_class(self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs)


class MaskableScoringPolicy(_ScoringHeads, MaskableActorCriticPolicy):
    pass


class ScoringPolicy(_ScoringHeads, ActorCriticPolicy):
    """For PPO and A2C, which need no masks because the network rules out the padding itself."""


class DuelingNetwork(Network):
    def forward(self, features: Tensor) -> Tensor:  # type: ignore[override]
        # DQN explores padding too. That is a wait, so it has the value of one.
        return self.forward_critic(features) + self.actor.scores(features, 0.0)


class ScoringDQNPolicy(DQNPolicy):
    def make_q_net(self) -> QNetwork:
        q_network = super().make_q_net()
        q_network.q_net = DuelingNetwork(self.net_arch).to(self.device)  # type: ignore[assignment]
        return q_network


def network_of(policy: torch.nn.Module) -> Network:
    """The network that acts: DQN's first is its online one."""
    return next(module for module in policy.modules() if isinstance(module, Network))
