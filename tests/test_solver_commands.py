import json
import shutil

import pytest

from conftest import CASES, EXPECTED
from cpd_baselines import offline
from cpd_baselines.offline import cache
from cpd_gym import load_instance

NAMES = ["type2-10x20", "type4-4x6", "type1-10x10"]
PATHS = [CASES / f"{name}.json" for name in NAMES]


@pytest.fixture(autouse=True)
def optima(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    return tmp_path / "optima"


def rows_of(finished):
    return [json.loads(line) for line in finished.out.splitlines()]


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        (["--jobs", 1], "rotap"),
        (["--jobs", 1, "--no-refusals"], "otap"),
        (["--jobs", 2, "--problem", "hindsight"], "hindsight"),
    ],
)
def test_json_has_a_line_for_each_instance_in_order(cli, optima, options, problem):
    finished = cli("solve", *PATHS, "--json", "--no-cache", *options)
    assert finished.status == 0
    for row, name in zip(rows_of(finished), NAMES, strict=True):
        assert {"status", "cost", "bound", "served", "seconds"} <= row.keys()
        assert row["status"] == "optimal"
        assert row["cost"] == row["bound"] == pytest.approx(EXPECTED[name]["optimum"][problem])
    assert not optima.exists()


def test_bonuses_and_spreads_reach_the_solver(cli):
    finished = cli(
        "solve", PATHS[0], "--json", "--bonuses", "0,0.5", "--worker-spread", 0.3, "--pair-spread", 0.2
    )
    noisy = load_instance(PATHS[0]).replace(worker_spread=0.3, pair_spread=0.2)
    assert rows_of(finished)[0]["cost"] == offline.solve(noisy, bonuses=(0, 0.5), cache=False).cost


def test_the_table_keeps_names_as_text_and_explains_a_limit(cli):
    shutil.copy(PATHS[0], "[red]day.json")
    out = cli("solve", "[red]day.json", "--time-limit", 1e-9).out
    assert "[red]day.json" in out and "time_limit" in out and "between the bound and the cost" in out


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_ctrl_c_keeps_the_finished_results(cli, monkeypatch, optima, options):
    solve = offline.solve

    def interrupted(instance, **options):
        if len(instance.tasks) == 6:
            raise KeyboardInterrupt
        return solve(instance, **options)

    monkeypatch.setattr(offline, "solve", interrupted)
    finished = cli("solve", *PATHS, "--jobs", 1, *options)
    assert finished.status == 130
    assert finished.out.count("optimal") == len(list(optima.iterdir())) == 1


def test_write_lp(cli, tmp_path):
    assert cli("solve", PATHS[1], "--write-lp", "out/day.lp").status == 0
    assert "c5_" in (tmp_path / "out" / "day.lp").read_text()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["missing.json"], "missing.json"),
        (["--problem", "best"], "problem must be one of"),
        (["--time-limit", "nan"], "time limit"),
        (["--bonuses", "much"], "--bonuses"),
        ([PATHS[0], "--write-lp", "day.lp"], "one instance"),
        ([CASES / "rush-50x100.json", "--formulation", "thesis"], "rush-50x100.json: the thesis formulation"),
    ],
)
def test_a_mistake_gets_one_line_before_any_solve(cli, arguments, named):
    finished = cli("solve", PATHS[1], *arguments)
    assert (finished.status, finished.out) == (2, "")
    assert named in finished.err and finished.err.count("\n") == 1


def test_measure_grid_proves_every_cell(cli):
    assert cli("measure", "grid", "--days", 1).out.splitlines()[-1].split()[:3] == ["all", "88", "88"]


def test_measure_formulations_shows_equal_costs(cli):
    lines = cli("measure", "formulations", "--workers", 3, "--tasks", 5, "--days", 1).out.splitlines()
    assert len({line.split()[-2] for line in lines[2:5]}) == 1
    assert lines[-1].startswith("Speed-up over thesis on rotap")


def test_measure_gaps_takes_further_days(cli):
    out = cli("measure", "gaps", PATHS[1], "--days", 1, "--time-limit", 2).out
    assert "rush 100 × 200" in out and "832.50" in out
