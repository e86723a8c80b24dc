"""The cheapest schedule for a day that is known in advance, or a bound on its cost."""

from cpd_baselines.offline.solution import Solution
from cpd_baselines.offline.solving import solve, write_lp

__all__ = ["Solution", "solve", "write_lp"]
