"""The three bundled models against Ipopt at its best, and the whole command on the first."""

import statistics
import time
from pathlib import Path
from unittest import mock

from benchmarks.speed.measure import IPOPT, Solving, command, serial_run
from cge_model.protocol import LANES
from cge_model.solve.kernel.machine import kernels

_FEW, _MANY = 256, 2304  # draws


def study(workbook: Path) -> list[str]:
    """The bundled tariff cut on South Africa 2015: 15 years, under Thurlow's closures."""
    return ["data=south_africa_2015", f"data.path={workbook}"]


def report(words: list[str], folder: Path) -> None:
    _start_up(words, folder)
    print("| Study | Ipopt, ms a path | Fast, ms a path | Times as fast |")
    headline = Solving(words)
    ipopt = _against_ipopt("Tariff cut", headline, 2)
    few, many = (serial_run(words, draws, folder) for draws in (_FEW, _MANY))
    whole = (many.seconds - few.seconds) / (2 * (_MANY - _FEW))
    print(f"| The whole command | {ipopt * 1e3:,.0f} | {whole * 1e3:.2f} | {ipopt / whole:,.0f} |")
    _against_ipopt("Petrol price", Solving(["study=petrol_price"]), 1)
    _against_ipopt("Ramsey tariff cut", Solving(["study=ramsey_tariff_cut"]), 16)
    for draws, cost in ((_FEW, few), (_MANY, many)):
        print(f"{2 * draws + 2:,} scenarios: {cost.seconds:.1f} s, {cost.mebibytes:,.0f} MiB")
    _limit(headline, ipopt)


def _start_up(words: list[str], folder: Path) -> None:
    print(f"cge --help: {statistics.median(command('--help').seconds for _ in range(3)):.2f} s")
    cold, warm = (serial_run(words, 0, folder).seconds for _ in range(2))
    print(f"Central case and report: {cold:.1f} s cold, {warm:.1f} s warm")


def _against_ipopt(name: str, solving: Solving, ipopt_draws: int) -> float:
    """Time the fast solver before and after Ipopt, so that both meet the same load."""
    solving.set_up_ipopt()
    fast = [solving.path_seconds(solving.draws) for _ in range(2)]
    ipopt = solving.path_seconds(ipopt_draws, IPOPT)
    quick = statistics.median(fast + [solving.path_seconds(solving.draws) for _ in range(2)])
    print(f"| {name} | {ipopt * 1e3:,.0f} | {quick * 1e3:.2f} | {ipopt / quick:,.0f} |")
    return ipopt


def _limit(solving: Solving, ipopt: float, draws: int = 64) -> None:
    """What a path would cost if only running the model's tapes took any time."""
    run, times = kernels()["run"], []

    def timed(*arguments: int) -> int:
        started = time.process_time()
        valid = run(*arguments)
        times.append(time.process_time() - started)
        return valid

    with mock.patch.dict(kernels(), run=timed):
        solving.path_seconds(draws)
    each = sum(times) / (2 * draws)
    print(
        f"Tapes alone: {len(times) * LANES / (2 * draws):.0f} runs and {each * 1e3:.2f} ms a path, "
        f"{ipopt / each:,.0f} times as fast as Ipopt"
    )
