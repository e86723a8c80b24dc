"""Trains an agent and benchmarks it: the same as `cpd-gym train`."""

import sys

from cpd_bench.cli import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
