"""`lookahead`: tries each action on sampled futures."""

from cpd_baselines.lookahead.planner import Lookahead

__all__ = ["Lookahead"]
