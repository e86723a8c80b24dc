"""Branch and price over routes, taking turns with local search."""

import heapq
import itertools
import math
from contextlib import suppress

import numpy as np

from cpd_baselines.offline.branches import Branch, split
from cpd_baselines.offline.deadline import Deadline, OutOfTime
from cpd_baselines.offline.local_search import LocalSearch
from cpd_baselines.offline.moves import Day, Routes, cost_floor
from cpd_baselines.offline.pairs import Pairs, lowest_pays, pairs_fit, pairs_of, raise_to_lowest_pays
from cpd_baselines.offline.pricing import Pricer
from cpd_baselines.offline.relaxation import Node, Relaxation
from cpd_baselines.offline.solution import Status, slack
from cpd_gym.kernel.tables import Table

_SHARE = 0.4


def search_routes(day: Day, deadline: Deadline) -> tuple[Status, Routes, float]:
    """The best routes found, and a bound on any schedule's cost."""
    pays = day.tasks["fee"].copy()
    pairs = None
    with suppress(OutOfTime):
        raise_to_lowest_pays(day, pays, deadline)
    local = LocalSearch(day, pays, deadline)
    tree = None
    status: Status = "size_limit"
    try:
        local.build()
        if pairs_fit(day) and local.cost > _with_slack(cost_floor(day, pays)):
            pairs = pairs_of(day, deadline)
            pays = lowest_pays(day, pairs)
            tree = _Tree(day, pairs, pays, local, deadline)
            tree.explore()
        elif deadline.remaining < math.inf:
            while local.cost > _with_slack(cost_floor(day, pays)):
                local.anneal(deadline.remaining / 2 + 0.1, _with_slack(cost_floor(day, pays)), heat=0)
    except OutOfTime:
        status = "time_limit"
    bound = tree.bound if tree else cost_floor(day, pays)
    return "optimal" if local.cost <= _with_slack(bound) else status, local.routes, bound


def compile_search(day: Day) -> None:
    """Call all the compiled code on a tiny day, which a search would solve before it had."""
    deadline, pays = Deadline(None), day.tasks["fee"].copy()
    raise_to_lowest_pays(day, pays, deadline)
    local = LocalSearch(day, pays, deadline)
    local.build()
    local.anneal(1e-6, -math.inf)
    pairs = pairs_of(day, deadline)
    Pricer(day, pairs, deadline).price(pays, np.ones(len(pairs.table), bool), exact=True)


def _with_slack(bound: float) -> float:
    return bound + 2 * slack(bound)


class _Tree:
    def __init__(self, day: Day, pairs: Pairs, pays: Table, local: LocalSearch, deadline: Deadline) -> None:
        self._day, self._pairs, self._local, self._deadline = day, pairs, local, deadline
        everything = Branch(np.ones(len(pairs.table), bool), np.zeros(len(pays), bool), 0, len(pays))
        self._relaxation = Relaxation(day, pairs, everything, deadline)
        self._node: Node | None = Node(everything, cost_floor(day, pays), np.minimum(pays, day.failure_cost))
        self._waiting: list[tuple[float, int, Node]] = []
        self._order = itertools.count()
        self._abandoned = math.inf  # the lowest bound among nodes that could not be searched
        self.nodes = 0

    @property
    def bound(self) -> float:
        bounds = [self._local.cost, self._abandoned, *(entry[0] for entry in self._waiting[:1])]
        return min([*bounds, self._node.bound] if self._node else bounds)

    def explore(self) -> None:
        root = self._node
        assert root
        self._local.anneal(2e-6 * len(self._pairs.table), _with_slack(self.bound))
        self._relaxation.ascend(root, self._cutoff)
        if root.bound < self._cutoff():
            self._relaxation.add_routes(self._local.routes)
        while self._node:
            self._node = self._visit(self._node)
            if not self._node and self._waiting:
                self._node = heapq.heappop(self._waiting)[2]

    def _cutoff(self) -> float:
        """The bound at which a node holds nothing better. Local search takes its turn here, when one is due."""
        local = self._local
        if (owed := _SHARE * self._relaxation.work - local.work) > max(local.work / 2, 0.005):
            local.anneal(owed, _with_slack(self.bound))
        return local.cost - slack(local.cost)

    def _visit(self, node: Node) -> Node | None:
        """Bound a node and split it. Return the child to visit next, if any."""
        if node.bound >= self._cutoff():
            return None
        self.nodes += 1
        value = self._relaxation.tighten(node, self._cutoff)
        if node.bound >= self._cutoff():
            return None
        master = self._relaxation.master
        weights = master.weights()
        self._round(weights)
        children = split(node.branch, self._pairs, master.shares(weights))
        if children is None:
            if value is None:
                self._abandoned = min(self._abandoned, node.bound)
            return None
        if self.nodes & (self.nodes - 1) == 0 and self.nodes not in (2, 4, 8):
            self._dive(node)
        near, far = (Node(child, node.bound, node.prices) for child in children)
        heapq.heappush(self._waiting, (far.bound, -next(self._order), far))
        if node.bound - self.bound <= 0.3 * (self._local.cost - self.bound) + 1e-6:
            return near
        heapq.heappush(self._waiting, (near.bound, -next(self._order), near))
        return None

    def _round(self, weights: Table) -> None:
        """Make a schedule of the heaviest routes that do not clash."""
        columns, tasks = self._relaxation.master.columns, self._pairs.table["task"]
        routes: Routes = {}
        served: set[int] = set()
        cost = self._day.failure_cost * len(self._day.tasks)
        for index in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > 1e-6)]:
            column = columns[index]
            route = tuple(tasks[list(column.pairs)].tolist())
            if column.worker not in routes and served.isdisjoint(route):
                routes[column.worker] = route
                served.update(route)
                cost += column.pay - self._day.failure_cost * len(route)
        if cost < self._local.cost:
            self._local.adopt(routes)

    def _dive(self, start: Node) -> None:
        """Fix the heaviest routes and generate columns for the rest, until a schedule is left."""
        master, table = self._relaxation.master, self._pairs.table
        node = Node(start.branch, start.bound, start.prices)
        fixed: set[int] = set()
        while node.bound < self._cutoff():
            weights = master.weights()
            self._round(weights)
            heaviest = [
                i
                for i in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > 1e-6)]
                if master.columns[i].worker not in fixed
            ]
            fractional = [i for i in heaviest if weights[i] < 1 - 1e-6]
            if not fractional:
                return
            branch = node.branch
            for index in [i for i in fractional if i == fractional[0] or weights[i] > 0.7]:
                column = master.columns[index]
                tasks = table["task"][list(column.pairs)]
                banned = (table["worker"] == column.worker) | np.isin(table["task"], tasks)
                banned[list(column.pairs)] = False
                branch = branch.without(banned)
                fixed.add(column.worker)
            node.branch = branch
            value = self._relaxation.tighten(node, self._cutoff, prove=False)
            if value is None or value >= self._cutoff():
                return
