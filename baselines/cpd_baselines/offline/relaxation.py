"""Lower bounds on a branch, by column generation.

Any prices give a bound: let each task be bought at its price or fail, and take off each worker's best profit
at those prices. Every bound here is worked out that way, so none rests on the linear programme's accuracy.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpd_baselines.offline.branches import Branch
from cpd_baselines.offline.deadline import Deadline
from cpd_baselines.offline.master import Master
from cpd_baselines.offline.moves import Day, Routes, moves_along
from cpd_baselines.offline.pairs import Pairs
from cpd_baselines.offline.pricing import Column, Priced, Pricer
from cpd_gym.kernel.tables import Table

_SMOOTHING = 0.8  # the weight of the best prices so far against the programme's, which swing widely
_ASCENT = 150


@dataclass
class Node:
    branch: Branch
    bound: float
    prices: Table  # the best found


class Relaxation:
    def __init__(self, day: Day, pairs: Pairs, root: Branch, deadline: Deadline) -> None:
        self._day, self._pairs = day, pairs
        self._penalty = 1.0 + float(np.maximum(day.tasks["fee"], day.failure_cost).sum())
        self._pricer = Pricer(day, pairs, deadline)
        self.master = Master(day, pairs, root, self._penalty, deadline)
        self.rounds = 0

    @property
    def work(self) -> float:
        return self._pricer.work + self.master.work + self.rounds * 3e-4

    def add_routes(self, routes: Routes) -> None:
        columns = []
        for worker, route in routes.items():
            first, last = self._pairs.first[worker : worker + 2].tolist()
            position = dict(
                zip(self._pairs.table["task"][first:last].tolist(), range(first, last), strict=True)
            )
            pay = sum(step.pay for _, _, step in moves_along(self._day, worker, route))
            columns.append(Column(worker, tuple(position[task] for task in route), pay))
        self.master.add(columns)

    def ascend(self, node: Node, cutoff: Callable[[], float]) -> None:
        """Find good prices, and routes to go with them, by the volume algorithm: no programme is solved."""
        gamma = self._day.failure_cost
        best, stride, misses = node.bound, 0.1, 0
        direction = np.where(node.prices < gamma, 1.0, 0.0)
        for round_ in range(_ASCENT):
            if node.bound >= (target := cutoff()):
                return
            direction[(node.prices >= gamma) & (direction > 0)] = 0.0
            step = stride * (target - best) / max(direction @ direction, 1e-9)
            prices = np.minimum(node.prices + step * direction, gamma)
            exact = round_ % 10 == 9
            priced = self._pricer.price(prices, node.branch.allowed, exact=exact)
            self.rounds += 1
            bought = self._purchase_cost(node.branch, prices)
            node.bound = max(node.bound, bought - priced.found["ceiling"].sum())
            estimate, slope = bought - priced.found["profit"].sum(), 1.0 - priced.served
            if estimate > best:
                stride = min(stride * 1.1, 2.0) if slope @ direction >= 0 else stride
                best, node.prices, misses = estimate, prices, 0
            elif (misses := misses + 1) % 6 == 0:
                stride *= 0.66
            direction += 0.1 * (slope - direction)
            if round_ >= _ASCENT - 15:
                self.master.add(self._pricer.columns(priced))

    def tighten(self, node: Node, cutoff: Callable[[], float], *, prove: bool = True) -> float | None:
        """Generate columns until none helps or the bound reaches the cutoff. Return the programme's cost.

        None means that the routes were too many to search. Unless `prove`, only the quick search runs.
        """
        self.master.restrict(node.branch)
        best = -math.inf
        while True:
            value, duals = self.master.solve()
            for smoothing, exact in ((_SMOOTHING, False), (0.0, False), (0.0, True))[: 3 if prove else 2]:
                if node.bound >= min(cutoff(), value - 1e-9 * abs(value)):
                    return value
                prices = smoothing * node.prices + (1 - smoothing) * duals
                priced, estimate = self._price(node, prices, exact, cutoff())
                if best == -math.inf:
                    best = self._price(node, node.prices, False, cutoff())[1]
                if estimate > best:
                    best, node.prices = estimate, prices
                if self.master.add_profitable(self._pricer.columns(priced)):
                    break
            else:
                return value if priced.found["complete"].all() else None

    def _price(self, node: Node, prices: Table, exact: bool, cutoff: float) -> tuple[Priced, float]:
        """Price every worker and raise the node's bound. Also return the bound that the routes found suggest."""
        self.rounds += 1
        priced = self._pricer.price(prices, node.branch.allowed, exact=exact)
        bought = self._purchase_cost(node.branch, prices)
        estimate = bought - priced.found["profit"].sum()
        if not exact and (estimate >= cutoff or (self.rounds % 10 == 0 and estimate > node.bound)):
            return self._price(node, prices, True, cutoff)
        node.bound = max(node.bound, bought - priced.found["ceiling"].sum())
        return priced, estimate

    def _purchase_cost(self, branch: Branch, prices: Table) -> float:
        """The least cost of buying each task at its price or letting it fail, within the branch's demands."""
        extras = np.sort(self._day.failure_cost + self._penalty * branch.forced - prices)
        fewest, most = branch.fewest_failures, branch.most_failures
        wanted = (
            np.minimum(extras[fewest:most], 0.0).sum() + np.minimum(extras[most:] + self._penalty, 0.0).sum()
        )
        return float(prices.sum() + np.minimum(extras[:fewest], self._penalty).sum() + wanted)
