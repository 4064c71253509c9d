"""What the summaries cost the workers and the driver, and how close their quantiles are.

    python benchmarks/summaries.py [--draws 8192] [--doublings 7] [--folder DIR] [KEY=VALUE ...]

It solves the bundled study with `store.draws=4096` in one process, which takes 1.3 GB of disk, or
reuses that study in DIR. A large study is then simulated, by doubling the later draws and their
partial summary again and again, and both are reported on. Times are CPU seconds. Unix only.

To see what rival policies cost, add `+shocks.free_trade.tariff.scale=0`. The `Costs` of cluster.py
are taken from here, with `--doublings 10`.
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
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pyarrow as pa

from analysis.measures import catalogue
from analysis.measures.stream import stream
from analysis.partials.accumulator import merge
from analysis.partials.bundle import ArrayBundle
from analysis.read.cases import policy_cases
from analysis.read.folder import ResultsFolder
from analysis.report import summary
from analysis.statistics.distribution import QUANTILES, describe
from analysis.summaries.schema import where
from analysis.summaries.stored import StoredStudy
from analysis.summaries.summariser import Summariser

FIRST = 4096


def timed(call: Callable[..., object], *arguments: object) -> float:
    began = time.process_time()
    call(*arguments)
    return time.process_time() - began


def summariser_of(folder: Path) -> tuple[Summariser, bytes]:
    """Give a study's summariser and its bins."""
    record = json.loads((folder / "study.json").read_text())
    return Summariser(record, {}), next(folder.glob("partials/*.bins")).read_bytes()


def chore_costs(folder: Path) -> dict[str, float]:
    """Time a worker's jobs other than solving. This rewrites the summary of the first draws."""
    summariser, bins = summariser_of(folder)
    partial = next(folder.glob("partials/*.partial")).read_bytes()
    one, eight = (timed(merge, [partial] * count) for count in (1, 8))
    shares = [timed(summariser.fix_bins, str(folder), None, (k, 64)) for k in range(64)]
    (folder / "partials/first.summary").unlink(missing_ok=True)
    files = [file.name for file in folder.glob("scenarios/*.parquet")]
    return {
        "partial_write_seconds": one - (eight - one) / 7,
        "partial_merge_seconds": (eight - one) / 7,
        "partial_megabytes": len(partial) / 1e6,
        "bins_seconds": max(shares),
        "first_draws_seconds": timed(summariser.summarise_range, str(folder), bins, 0, files),
    }


def summarise_ranges(folder: Path) -> dict[str, float]:
    """Do for the later draws what workers do as each range is completed, if anything."""
    (summariser, bins), scenarios = summariser_of(folder), StoredStudy(folder).scenarios
    if not summariser.range_draws:
        return {}
    starts = range(FIRST, scenarios.rows, summariser.range_draws)
    job = summariser.summarise_range
    seconds = sum(timed(job, str(folder), bins, start, scenarios.names) for start in starts)
    return {"ranges_us_a_draw": 1e6 * seconds / (scenarios.rows - FIRST)}


def worker_cost(folder: Path, overrides: list[str]) -> dict[str, float]:
    """Solve and summarise the same batches of later draws, as a worker does."""
    from runners.plan.planning import make_plan

    plan = make_plan(None, [f"design.draws={2 * FIRST}", *overrides])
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
    case = policy_cases(scenarios)[0]
    for piece in stream(scenarios, table, catalogue.measures_of(scenarios, table)):
        exact = describe(case, piece.values, piece.noise)
        wanted = {"table": "macro", "outcome": piece.measure.keys["outcome"], "year": piece.years}
        wanted |= case.keys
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
    """Make a study in which the later draws repeat: the manifest gives their files new numbers."""
    from runners.store.folder import Folder
    from runners.store.manifest import read_manifest

    shutil.copytree(folder, target, copy_function=os.link, ignore=shutil.ignore_patterns("summary"))
    record, manifest = (
        json.loads((folder / "study.json").read_text()),
        read_manifest(Folder(folder)),
    )
    later, copies = record["design"]["rows"] - FIRST, []
    for part in (part for part in manifest.parts if part.draws[0] >= FIRST):
        for k in range(1, 2**doublings):
            copies.append(replace(part, name=f"copy-{k}-{part.name}", draws=part.draws + k * later))
            for dataset in part.files:
                names = (f"{dataset}/{one.name}.parquet" for one in (part, copies[-1]))
                os.link(*(target / name for name in names))
    partial = merge((folder / entry.file).read_bytes() for entry in manifest.partials)
    for k in range(doublings):
        bundle = ArrayBundle(partial)
        for name in (name for name in bundle.names if name.startswith("draws/")):
            steps = bundle[name][0].copy()
            steps[0] += later * 2**k
            bundle[name] = [steps]
        partial = merge([partial, bundle.to_bytes()])
    (target / "partials/all.partial").write_bytes(partial)
    partials = [replace(manifest.partials[0], file="partials/all.partial")]
    listed = replace(manifest, parts=[*manifest.parts, *copies], partials=partials).encode()
    record["design"]["rows"] = FIRST + later * 2**doublings
    for name, content in (("study.json", json.dumps(record).encode()), ("manifest.json", listed)):
        (target / name).unlink()
        (target / name).write_bytes(content)


def report(folder: str) -> dict[str, float]:
    """Write the summaries and the report, counting the imports too."""
    request = ResultsFolder._request
    with mock.patch.object(ResultsFolder, "_request", autospec=True, side_effect=request) as spy:
        stored = summary.write(folder)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return {
        "scenarios": len(stored.scenarios.index),
        "report_cpu_seconds": usage.ru_utime + usage.ru_stime,
        "report_files": sum(call.args[1] != "rename" for call in spy.call_args_list),
        "peak_mib": usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
    }


def show(figures: dict[str, float]) -> None:
    for name, value in figures.items():
        print(f"{name:<24}{value:>14,.3f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=2 * FIRST)
    parser.add_argument("--doublings", type=int, default=7)
    parser.add_argument("--folder", type=Path, help="where to keep the solved study")
    parser.add_argument("--report", help=argparse.SUPPRESS)
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    args = parser.parse_args()
    if args.report:
        print(json.dumps(report(args.report)))
        return
    with tempfile.TemporaryDirectory(dir=args.folder and args.folder.parent) as scratch:
        folder, large = args.folder or Path(scratch) / "solved", Path(scratch) / "simulated"
        if not (folder / summary.REPORT).exists():
            import cge_sweep

            words = [f"design.draws={args.draws}", f"store.draws={FIRST}", f"output={folder}"]
            cge_sweep.run(None, [*words, "runner=serial", *args.overrides], quiet=True)
        enlarge(folder, large, args.doublings)
        show(summarise_ranges(large))
        for one in (folder, large):
            command = [sys.executable, __file__, "--report", str(one)]
            show(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))
        show(quantile_errors(folder) | worker_cost(folder, args.overrides) | chore_costs(folder))


if __name__ == "__main__":
    main()
