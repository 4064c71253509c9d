"""A million scenarios of the bundled study on this machine, killed once and resumed.

    python benchmarks/million.py [--scenarios N] [--output DIR] [KEY=VALUE ...]

It runs `cge run` with store.draws=4096, kills it at a third of the way, runs it again, and sets
what it measured against the aims. The exit status is 1 if one is missed. It needs 6 GB of disk.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from unittest import mock

import psutil
from driver import Sweep, watching

from cge_sweep._cli import main as cge
from runners.execute.backlog import Backlog
from runners.execute.batch import SolvedBatch

CGE = [sys.executable, "-P", "-c", "import sys, cge_sweep._cli as c; sys.exit(c.script())"]
SMALL_DRAWS = 4352
"""A study just large enough to have partial summaries, whose report gives the fixed cost."""


def drive(results: Path, words: list[str]) -> None:
    """Be the driver, and write down when workers began their first batch and ended their last."""
    moments = {}
    with watching() as sweep:
        settle = Backlog.settle

        def settling(backlog: Backlog, order: object, answer: object) -> object:
            if isinstance(answer, SolvedBatch):
                moments["last solve"] = time.time()
                began = time.time() - answer.seconds
                moments["solving"] = min(began, moments.get("solving", began))
            return settle(backlog, order, answer)

        with mock.patch.object(Backlog, "settle", settling):
            status = cge(["run", *words])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    results.write_text(json.dumps([status, moments, vars(sweep), peak]))


def command(*words: str) -> tuple[str, float, float]:
    """Run `cge`, and give what it printed, its seconds and its processor time."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    said = subprocess.run([*CGE, *words], check=True, stdout=subprocess.PIPE, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return said, time.monotonic() - started, sum(after[:2]) - sum(before[:2])


def listed_scenarios(output: Path) -> int:
    """Count what the manifest's summaries cover, which is nearly all that is solved."""
    with suppress(FileNotFoundError):
        partials = json.loads((output / "manifest.json").read_bytes())["partials"]
        return 2 * sum(partial["count"] for partial in partials)
    return 0


def disk_bytes(output: Path) -> int:
    total = 0
    for file in output.rglob("*"):
        with suppress(FileNotFoundError):
            total += file.stat().st_size
    return total


def measure(scenarios: int, folder: Path, overrides: list[str]) -> bool:
    """Run the study, print the figures, and tell whether all meet their aims."""
    output, results = folder / "million", folder / "measured.json"
    common = ["store.draws=4096", *overrides]
    words = [f"design.draws={scenarios // 2}", f"output={output}", *common]
    driver = [sys.executable, __file__, "--drive", str(results), *words]
    memory = disk = 0

    def follow(process: subprocess.Popen, until: float) -> None:
        nonlocal memory, disk
        while process.poll() is None and listed_scenarios(output) < until:
            with suppress(psutil.Error):
                memory = max(memory, psutil.Process(process.pid).memory_info().rss)
            disk = max(disk, disk_bytes(output))
            time.sleep(1)

    began = time.time()
    with subprocess.Popen(driver) as first:
        follow(first, (scenarios - 8192) / 3)
        status_seconds = command("status", str(output))[1]
        if first.poll() is not None:
            raise SystemExit("The first run ended before it could be killed.")
        first.kill()

    resumed = time.time()
    with subprocess.Popen(driver) as second:
        follow(second, float("inf"))
    if second.returncode:
        raise SystemExit("The resumed run failed.")
    exit_status, moments, measured, peak = json.loads(results.read_text())
    reported = (output / "report.html").stat().st_mtime
    said, seconds, _ = command("status", str(output), "--json")
    sweep = Sweep(**measured)

    small = str(folder / "small")
    command("run", f"design.draws={SMALL_DRAWS}", f"output={small}", *common)
    fixed, whole = (min(command("report", p)[2] for _ in range(3)) for p in (small, str(output)))
    report_share = max(whole - fixed, 0) * sweep.scenarios / (scenarios - 2 * SMALL_DRAWS)
    marginal = sweep.marginal + report_share

    print(f"\n{said.strip()}, exit status {exit_status}, {reported - began:,.0f} s in all")
    print(*sweep.lines(), sep="\n")
    print(f"report: {whole:.1f} s of processor time, and {fixed:.1f} s for {SMALL_DRAWS:,} draws\n")
    figures = [
        ("disk at its fullest, GB", max(disk, disk_bytes(output)) / 1e9, 6),
        ("driver's peak memory, GiB", max(memory, peak) / 2**30, 1),
        ("last solve to report, s", reported - moments["last solve"], 30),
        ("cge status, running or not, s", max(status_seconds, seconds), 2),
        ("resume to solving again, s", moments["solving"] - resumed, 15),
        ("driver's work for 1,000 of the workers'", 1e3 * marginal / sweep.workers, 1),
    ]
    for name, value, aim in figures:
        print(f"{name:<42}{value:8.2f}   aim: under {aim}{'   MISSED' * (value >= aim)}")
    return exit_status == 0 and all(value < aim for _, value, aim in figures)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenarios", type=int, default=1_000_000, metavar="N")
    parser.add_argument("--output", type=Path, metavar="DIR", help="keep the results in DIR")
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--drive", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.drive:
        drive(args.drive, args.overrides)
        return 0
    with tempfile.TemporaryDirectory() as scratch:
        return 0 if measure(args.scenarios, args.output or Path(scratch), args.overrides) else 1


if __name__ == "__main__":
    sys.exit(main())
