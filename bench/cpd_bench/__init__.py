"""Benchmarks, reports and the command line. Use it through `cpd-gym`: its Python names are private."""
