"""Instances from a platform's own logs: a table of orders and a table of shifts."""

from cpd_gym.readers.logs.importing import ImportedLogs, import_logs

__all__ = ["ImportedLogs", "import_logs"]
