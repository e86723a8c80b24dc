"""A trained network as a policy, in plain NumPy."""

import numpy as np
from numpy.typing import NDArray

from cpd_agents.features import SLOTS, Featurizer
from cpd_baselines.simple_rules import Predictor
from cpd_gym import View
from cpd_gym.observation import Observation

Weights = dict[str, NDArray[np.float32]]


class Agent(Predictor):
    """Scores each shortlisted offer, and makes the best one if it beats waiting, whose score is 0.

    Get one from `load_agent`. For `predict`, set `bonuses` if the env's list is not the one it trained on.
    """

    slots = SLOTS

    def __init__(self, weights: Weights, bonuses: tuple[float, ...], assumed_spread: float) -> None:
        super().__init__(bonuses)
        self._weights, self._assumed_spread = weights, assumed_spread
        self._knows_bonuses = len(self.bonuses) > 1
        self._featurizers: dict[tuple[float, ...], Featurizer] = {}
        self._context = weights["actor.context.weight"].T.copy()
        layers = sum(name.startswith("actor.layers.") for name in weights) // 2
        self._layers = [
            (weights[f"actor.layers.{layer}.weight"].T.copy(), weights[f"actor.layers.{layer}.bias"])
            for layer in range(layers)
        ]

    def act(self, view: View) -> int:
        return int(self._choose(view.observation, view.bonuses)[0])

    def _choose(self, observation: Observation, bonuses: tuple[float, ...]) -> NDArray[np.int64]:
        used = bonuses if self._knows_bonuses else bonuses[:1]
        if used not in self._featurizers:
            self._featurizers[used] = Featurizer(used, self._assumed_spread)
        features = self._featurizers[used](observation)
        envs, slots = features.offers[:, :, 0].nonzero()
        scores = np.full(features.actions.shape, -np.inf)
        scores[:, 0] = 0.0
        if len(envs):
            scores[envs, 1 + slots] = self._score(features.offers[envs, slots], features.context[envs])
        actions = features.actions[np.arange(len(scores)), scores.argmax(axis=1)]
        return actions if used == bonuses else np.where(actions, 1 + (actions - 1) * len(bonuses), 0)

    def _score(self, offers: NDArray[np.float32], context: NDArray[np.float32]) -> NDArray[np.float32]:
        (weight, bias), *later = self._layers
        values = offers @ weight + context @ self._context + bias
        for weight, bias in later:
            values = np.maximum(values, 0.0) @ weight + bias
        return values[:, 0]
