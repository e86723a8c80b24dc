"""Four ways to price offers to uncertain workers. All dispatch as `matching` does.

Each has its own weights and assumed spread, from `cpd-gym tune NAME`.
"""

from cpd_baselines.matching import Matching, MatchingWeights
from cpd_baselines.scene import Pricing


class NoBonus(Matching):
    """Always the lowest bonus on the list."""

    weights = MatchingWeights()
    pricing = Pricing(spread=0.25, learns=False, is_fixed=True)


class FlatBonus(Matching):
    """The same bonus on every offer."""

    weights = MatchingWeights()
    pricing = Pricing(spread=0.25, learns=False, is_fixed=True, early=0.5, late=0.5)


class RisingBonus(Matching):
    """A bonus that climbs the list as a task's time runs out."""

    weights = MatchingWeights()
    pricing = Pricing(spread=0.25, learns=False, is_fixed=True, late=1.0, rise=2.0)


class LearningBonus(Matching):
    """Learns each worker's threshold from its answers, and offers the bonus with the lowest expected cost."""

    weights = MatchingWeights()
    pricing = Pricing(spread=0.25)
