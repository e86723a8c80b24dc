"""The rules of docs/model.md written plainly, with no care for speed. The kernel must agree with this."""

import math
from dataclasses import dataclass, field

from cpd_gym import Offer

TOLERANCE = 1e-6
EVENTS = (
    "worker_arrival",
    "task_arrival",
    "worker_deadline",
    "task_deadline",
    "worker_expiry",
    "task_expiry",
)


@dataclass
class Courier:
    place: tuple
    free: float


@dataclass
class Reference:
    day: object
    timing: str = "causal"
    refusals: bool = True
    bonuses: tuple = (0.0,)
    now: float = -math.inf
    cost: float = 0.0
    idle: dict = field(default_factory=dict)  # AD: worker → is fresh, in the order joined
    waiting: dict = field(default_factory=dict)  # AT likewise
    refused: dict = field(default_factory=dict)  # (worker, task) → the highest level refused
    offers: list = field(default_factory=list)

    def __post_init__(self):
        self.couriers = [Courier((worker.x, worker.y), worker.arrival) for worker in self.day.workers]
        self.coming_workers = {index: worker.arrival for index, worker in enumerate(self.day.workers)}
        self.coming_tasks = {index: task.arrival for index, task in enumerate(self.day.tasks)}
        self.advance()

    def setup(self, w, t):
        task = self.day.tasks[t]
        return math.dist(self.couriers[w].place, (task.shop_x, task.shop_y)) / self.speed(w)

    def processing(self, w, t):
        task = self.day.tasks[t]
        return self.day.service + math.dist(
            (task.shop_x, task.shop_y), (task.dest_x, task.dest_y)
        ) / self.speed(w)

    def speed(self, w):
        return self.day.speed if w is None else self.day.speed_of(self.day.workers[w])

    def finish(self, w, t):
        worker, task = self.day.workers[w], self.day.tasks[t]
        leave = max(self.couriers[w].free if self.timing == "thesis" else self.now, worker.start)
        ready = -math.inf if task.ready is None else task.ready
        finish = max(leave + self.setup(w, t), ready) + self.processing(w, t)
        return finish if self.timing == "thesis" else max(finish, task.earliest)

    def open_levels(self, w, t):
        worker, task = self.day.workers[w], self.day.tasks[t]
        if not task.earliest - TOLERANCE <= self.finish(w, t) <= min(task.latest, worker.end) + TOLERANCE:
            return range(0)
        return range(self.refused.get((w, t), -1) + 1, len(self.bonuses))

    def candidates(self):
        """(worker, task) pairs. The sort is stable, and the pools are in the order joined."""
        if self.event is None or self.event.endswith("expiry"):
            return []
        if self.event.startswith("worker"):
            pairs = [(self.subject, t) for t in self.waiting]
        else:
            pairs = [(w, self.subject) for w in self.idle]
        return sorted(
            (pair for pair in pairs if self.open_levels(*pair)), key=lambda pair: round(self.setup(*pair), 7)
        )

    def events(self):
        """(time, order, subject) of all that would happen if nothing else did."""
        workers = [w for w, is_fresh in self.idle.items() if is_fresh]
        tasks = [t for t, is_fresh in self.waiting.items() if is_fresh]
        yield from ((time, 0, w) for w, time in self.coming_workers.items())
        yield from ((time, 1, t) for t, time in self.coming_tasks.items())
        for w in workers:
            longest = max((self.setup(w, t) + self.processing(w, t) for t in tasks), default=0.0)
            yield self.day.workers[w].end - longest, 2, w
        for t in tasks:
            trips = (self.setup(w, t) + self.processing(w, t) for w in workers)
            yield self.day.tasks[t].latest - max(trips, default=self.processing(None, t)), 3, t
        yield from ((self.day.workers[w].end, 4, w) for w in self.idle)
        yield from ((self.day.tasks[t].latest, 5, t) for t in self.waiting)

    def advance(self):
        self.event = None
        while not self.candidates():
            events = [(max(time, self.now), order, subject) for time, order, subject in self.events()]
            if not events:
                self.event = None
                return
            self.now, order, self.subject = min(events)
            self.event = EVENTS[order]
            self.apply()

    def apply(self):
        is_worker = self.event.startswith("worker")
        pool, coming = (self.idle, self.coming_workers) if is_worker else (self.waiting, self.coming_tasks)
        if self.event.endswith("arrival"):
            del coming[self.subject]
            pool[self.subject] = True
        elif self.event.endswith("deadline"):
            pool[self.subject] = False
        else:
            del pool[self.subject]
            self.cost += 0.0 if is_worker else self.day.terms.failure_cost

    def accepts(self, w, t, pay):
        task, terms = self.day.tasks[t], self.day.terms
        factor = self.day.willingness(w, t) * (pay / task.fee if task.fee else 1.0)
        return (
            not self.refusals
            or {
                1: self.setup(w, t) <= factor * self.processing(w, t) + TOLERANCE,
                2: factor * task.fee >= terms.fee_threshold - TOLERANCE,
                3: self.setup(w, t) <= factor * terms.setup_threshold + TOLERANCE,
            }[self.day.workers[w].type]
        )

    def open_actions(self):
        levels = len(self.bonuses)
        pairs = enumerate(self.candidates())
        return [0, *(1 + row * levels + level for row, pair in pairs for level in self.open_levels(*pair))]

    def step(self, action):
        if action == 0:
            return self.advance()
        row, level = divmod(action - 1, len(self.bonuses))
        w, t = self.candidates()[row]
        task, terms = self.day.tasks[t], self.day.terms
        pay = max(task.fee, min(terms.failure_cost, task.fee * (1 + self.bonuses[level])))
        accepted = self.accepts(w, t, pay)
        self.offers.append(Offer(w, t, self.now, accepted, self.bonuses[level]))
        self.cost += pay if accepted else terms.refusal_cost
        if accepted:
            self.coming_workers[w] = finish = self.finish(w, t)
            self.couriers[w] = Courier((task.dest_x, task.dest_y), finish)
            del self.idle[w], self.waiting[t]
        else:
            self.refused[w, t] = level
        if accepted or not self.candidates():
            self.advance()
