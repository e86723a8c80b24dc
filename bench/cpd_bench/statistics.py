"""Means over days, and how far to trust them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Estimate(NamedTuple):
    """A mean and its 95% interval. What the sample cannot tell is NaN."""

    mean: float
    low: float
    high: float

    @property
    def margin(self) -> float:
        return (self.high - self.low) / 2


def estimate(values: Iterable[float]) -> Estimate:
    """Student's t interval, which takes the values as independent draws. One value gives no interval."""
    sample = np.fromiter(values, float)
    mean = float(sample.mean()) if sample.size else math.nan
    if sample.size < 2 or not math.isfinite(mean):
        return Estimate(mean, math.nan, math.nan)
    margin = float(stdtrit(sample.size - 1, 0.975) * sample.std(ddof=1) / math.sqrt(sample.size))
    return Estimate(mean, mean - margin, mean + margin)
