"""What the summaries cost the workers and the driver, and how close their quantiles are.

    python benchmarks/summaries.py [--draws 8192] [--doublings 7] [--folder DIR]

It solves the bundled study with `store.draws=4096` in one process, which takes 1.3 GB of disk, or
reuses that study in DIR. A large study is then simulated, by doubling the later draws and their
partial summary again and again, and both are reported on. Times are CPU seconds. Unix only.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from analysis.measures import catalogue
from analysis.measures.stream import stream
from analysis.partials.accumulator import merge
from analysis.partials.bundle import ArrayBundle
from analysis.partials.files import read_partials
from analysis.partials.later_draws import LaterDraws
from analysis.read.cases import policy_cases
from analysis.report import summary
from analysis.statistics.distribution import QUANTILES, describe
from analysis.summaries.schema import where
from analysis.summaries.stored import StoredStudy
from analysis.summaries.summariser import Summariser

FIRST = 4096


def worker_cost(folder: Path) -> dict[str, float]:
    """Solve and summarise the same batches of later draws, as a worker does."""
    from runners.plan.planning import make_plan

    plan = make_plan(None, [f"design.draws={2 * FIRST}"])
    model, summariser = plan.models[0], Summariser(plan.record, plan.files)
    model.prepare(plan.solver)
    totals = summariser.start(next(folder.glob("partials/*.bins")).read_bytes())
    seconds, size, runs = [], 112, ["baseline", *plan.policies]
    for start in range(FIRST, FIRST + 6 * size, size):
        draws, began = np.arange(start, start + size), time.process_time()
        paths = model.solve(size, plan.batch(draws).varied, [*plan.policies.values()], plan.solver)
        solved = time.process_time()
        values = {
            name: {c: np.concatenate([p.tables[name][c] for p in paths]) for c in table.columns}
            for name, table in plan.stored.tables.items()
        }
        rows = {"draw": np.tile(draws, len(runs)), "shock": np.repeat(runs, size)}
        gathered = time.process_time()
        totals.add(pa.table(rows | {"status": ["solved"] * size * len(runs)}), values)
        seconds.append([solved - began, time.process_time() - gathered])
    solving, summarising = 1e3 * np.median(seconds[1:], axis=0) / size
    return {"solve_ms_a_draw": solving, "summarise_ms_a_draw": summarising}


def quantile_errors(folder: Path) -> dict[str, float]:
    """Set the binned quantiles of `macro` against exact ones, in units of their sampling error."""
    stored, ratios = StoredStudy(folder), []
    scenarios, table = stored.scenarios, stored.study.tables["macro"]
    [case] = policy_cases(scenarios)
    for piece in stream(scenarios, table, catalogue.measures_of(scenarios, table)):
        exact = describe(case, piece.values, piece.noise)
        wanted = {"table": "macro", "outcome": piece.measure.keys["outcome"], "year": piece.years}
        binned, varies = where(stored.summary("deviations"), wanted), exact["sd"] > piece.noise
        for name in QUANTILES:
            error = np.abs(binned[name].to_numpy() - exact[name])
            ratios += list(error[varies] / exact[f"{name}_error"][varies])
    return {
        "quantiles": len(ratios),
        "typical_error_ratio": np.sqrt(np.mean(np.square(ratios))),
        "largest_error_ratio": max(ratios),
    }


def enlarge(folder: Path, target: Path, doublings: int) -> None:
    """Make a study in which the later draws repeat under new numbers."""
    shutil.copytree(folder, target, copy_function=os.link, ignore=shutil.ignore_patterns("summary"))
    record, manifest = (
        json.loads((folder / f"{n}.json").read_text()) for n in ("study", "manifest")
    )
    later = record["design"]["rows"] - FIRST
    for file in folder.glob("scenarios/*.parquet"):
        rows = pq.read_table(file)
        for k in range(1, 2**doublings) if pc.min(rows["draw"]).as_py() >= FIRST else ():
            shifted = pc.add(rows["draw"], k * later)
            copy = rows.set_column(rows.column_names.index("draw"), "draw", shifted)
            pq.write_table(copy, target / f"scenarios/copy-{k}-{file.name}")
            os.link(folder / "macro" / file.name, target / f"macro/copy-{k}-{file.name}")
    partial = merge((folder / entry["file"]).read_bytes() for entry in manifest["partials"])
    for k in range(doublings):
        bundle = ArrayBundle(partial)
        for name in (name for name in bundle.names if name.startswith("draws/")):
            [steps] = bundle[name]
            steps[0] += later * 2**k
            bundle[name] = [steps]
        partial = merge([partial, bundle.to_bytes()])
    (target / "partials/all.partial").write_bytes(partial)
    manifest["partials"] = [manifest["partials"][0] | {"file": "partials/all.partial"}]
    record["design"]["rows"] = FIRST + later * 2**doublings
    for name, content in (("study.json", record), ("manifest.json", manifest)):
        (target / name).unlink()
        (target / name).write_text(json.dumps(content))


def report(folder: str) -> dict[str, float]:
    """Write the summaries and the report, counting the imports too."""
    stored = summary.write(folder)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return {
        "scenarios": len(stored.scenarios.index),
        "report_cpu_seconds": usage.ru_utime + usage.ru_stime,
        "peak_mib": usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
    }


def indexing_cost(folder: Path) -> dict[str, float]:
    """Time the only work of the report that grows with the draws: finding and checking them."""
    began = time.process_time()
    scenarios = StoredStudy(folder).scenarios
    LaterDraws(scenarios, scenarios.first(FIRST), read_partials(scenarios.study))
    policy_cases(scenarios)
    return {"index_us_a_scenario": 1e6 * (time.process_time() - began) / len(scenarios.index)}


def show(figures: dict[str, float]) -> None:
    for name, value in figures.items():
        print(f"{name:<24}{value:>14,.3f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=2 * FIRST)
    parser.add_argument("--doublings", type=int, default=7)
    parser.add_argument("--folder", type=Path, help="where to keep the solved study")
    parser.add_argument("--report", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.report:
        print(json.dumps(report(args.report)))
        return
    with tempfile.TemporaryDirectory(dir=args.folder and args.folder.parent) as scratch:
        folder, large = args.folder or Path(scratch) / "solved", Path(scratch) / "simulated"
        if not (folder / summary.REPORT).exists():
            import cge_sweep

            keys = {"design.draws": args.draws, "store.draws": FIRST, "output": str(folder)}
            cge_sweep.run(None, keys | {"runner": "serial"}, quiet=True)
        enlarge(folder, large, args.doublings)
        for one in (folder, large):
            command = [sys.executable, __file__, "--report", str(one)]
            show(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))
        show(indexing_cost(large) | quantile_errors(folder) | worker_cost(folder))


if __name__ == "__main__":
    main()
