import csv
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from cpd_bench.benchmark import plots

# The doomed worker is killed in its third day, and the other holds its own day until then.
POLICY = """
import os, pathlib, signal, time
from cpd_baselines import Random

class Mortal(Random):
    def act(self, view):
        role, days = os.environ.get("ROLE"), pathlib.Path("days-begun")
        if role == "doomed" and not vars(self).get("begun"):
            self.begun = True
            days.write_text(days.read_text() + "x")
            if days.read_text() == "xxx":
                os.kill(os.getpid(), signal.SIGKILL)
        deadline = time.monotonic() + 200
        while role == "survivor" and days.read_text() != "xxx" and time.monotonic() < deadline:
            time.sleep(0.05)
        return super().act(view)
"""
BENCHMARK = ("benchmark", "--workers", 6, "--tasks", 12, "--days", 24, "--policy", "mortal_policy:Mortal")
ON_LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


@contextmanager
def worker(address, role):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny"]
    with subprocess.Popen([*command, *ON_LOOPBACK], env=os.environ | {"ROLE": role}) as process:
        try:
            yield process
        finally:
            process.kill()


def untimed_rows(folder):
    with Path(folder, "days.csv").open(encoding="utf-8") as file:
        return [row | {"decision_seconds": None} for row in csv.DictReader(file)]


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_cluster_that_loses_a_worker_gives_the_local_results(cli, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(plots, "comparison_plots", lambda *arguments: [])
    Path("mortal_policy.py").write_text(POLICY)
    Path("days-begun").touch()
    assert cli(*BENCHMARK, "--time-limit", 0, "-o", "local", "--jobs", 1).status == 0
    with (
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", protocol="tcp://", dashboard_address="127.0.0.1:0"
        ) as cluster,
        worker(cluster.scheduler_address, "doomed") as doomed,
        worker(cluster.scheduler_address, "survivor") as survivor,
    ):
        cluster.wait_for_workers(2, timeout=120)
        finished = cli(
            *BENCHMARK, "--time-limit", 0, "-o", "remote", "--scheduler", cluster.scheduler_address
        )
        assert (finished.status, doomed.poll(), survivor.poll()) == (0, -signal.SIGKILL, None)
    assert len(untimed_rows("remote")) == 24
    assert untimed_rows("remote") == untimed_rows("local")
