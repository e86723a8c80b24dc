"""Compares policies on the same days: days → sweeps → evaluation → results → terminal and report."""

from cpd_bench.benchmark.results import Results
from cpd_bench.benchmark.running import run_benchmark

__all__ = ["Results", "run_benchmark"]
