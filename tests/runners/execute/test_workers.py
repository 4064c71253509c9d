"""When a run starts other processes: Ray's, and the one that checks the assumptions."""

import subprocess
import sys
import threading
from types import SimpleNamespace

import psutil
import pyarrow.parquet as pq
import pytest

from runners.execute import assumptions, early_check, head, ray_private, workers
from runners.execute.pool import SerialPool
from runners.plan.assumptions import AssumptionCheck
from runners.plan.planning import make_plan
from tests import small_economy
from tests.runners.harness import ROOT, run, toy_study


@pytest.fixture
def study(tmp_path):
    return {
        "data": small_economy.write(tmp_path),
        "years": 1,
        "shocks": {"cut": {"tariff": {"scale": 0.5}}},
        "design": {"vary": {"elasticities.cet": {"distribution": "uniform", "low": 1, "high": 3}}},
        "output": str(tmp_path / "out"),
    }


@pytest.fixture
def rays(monkeypatch):
    """Lists the attempts to start Ray and to join it. Its workers are this process."""
    calls = []

    def connect(self):
        calls.append("joined")
        return SerialPool(self._job, self._plan.models, self._folder)

    monkeypatch.setattr(workers.LocalHead, "start", lambda _: calls.append("started"))
    monkeypatch.setattr(workers.Workers, "_connect", connect)
    return calls


def test_a_small_study_does_without_ray_until_it_proves_slow(study, rays, monkeypatch):
    assert run(study, "design.draws=32").solved == 66
    assert not rays
    monkeypatch.setattr(workers, "RAY_START_SECONDS", 0)
    monkeypatch.setattr(workers, "TRIAL_SECONDS", 0)
    assert run(study, "design.draws=96").new == 128
    assert rays == ["joined"]


@pytest.mark.parametrize("word", ["runner=ray", "runner.workers=2", "runner.time_limit=9"])
def test_a_study_that_asks_for_workers_gets_them(study, rays, word):
    run(study, "design.draws=2", word)
    assert rays == ["started", "joined"]


def test_a_large_study_and_a_users_model_get_workers(study, rays, monkeypatch, tmp_path):
    run({k: v for k, v in toy_study(tmp_path / "toy", 2).items() if k != "runner"})
    monkeypatch.setattr(workers, "SMALL_STUDY", 100)
    run(study, "design.draws=2")
    assert rays == ["started", "joined"] * 2


@pytest.mark.slow
def test_the_early_check_gives_the_drivers_own_rows_or_is_done_without(
    study, tmp_path, monkeypatch
):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr(early_check, "usable_cores", lambda: 2)
    solve, solved = AssumptionCheck.solve, []

    def counted(self, combination, alternatives, policies):
        solved.extend(alternatives)
        return solve(self, combination, alternatives, policies)

    def checked(name):
        plan = make_plan(study, ["design.draws=256", f"output={tmp_path / name}"])
        with early_check.early_check(plan) as early:
            assumptions.check_assumptions(plan, early)
        return pq.read_table(tmp_path / name / assumptions.FILE)

    monkeypatch.setattr(AssumptionCheck, "solve", counted)
    elsewhere = checked("elsewhere")
    assert not solved
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))  # Python then fails to start
    assert checked("here").equals(elsewhere)
    assert solved


@pytest.mark.slow
def test_planning_the_bundled_study_imports_nothing_slow():
    code = (
        "import sys, cge_sweep._study as study; study.make_plans()[0].batch([0]);"
        "sys.exit(' '.join({'scipy', 'pyomo', 'ray'} & set(sys.modules)) or None)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_a_raylet_that_ends_is_noticed_by_its_head_and_by_a_clusters_driver(
    tmp_path, monkeypatch, capfd
):
    for name, value in head.INWARD.items():
        monkeypatch.setenv(name, value)
    from runners.execute.nodes import Nodes

    said = []
    nodes = SimpleNamespace(_closed=threading.Event(), stopped=said.append)
    with subprocess.Popen([sys.executable, "-Sc", "input()"], stdin=subprocess.PIPE) as raylet:
        node = SimpleNamespace(all_processes={"raylet": [SimpleNamespace(process=raylet)]})
        monkeypatch.setattr(ray_private, "_running", [node])
        assert not ray_private.ended_servers()
        watched = psutil.Process(raylet.pid)
        raylet.kill()
        Nodes._watch_raylet(nodes, watched)
        head._watch(str(tmp_path), threading.Event())
    assert said == ["the raylet of this node ended"]
    assert "cge-error its raylet ended" in capfd.readouterr().out
