"""One more path of the whole command against Ipopt at its best, and the time to a first result."""

import statistics
from pathlib import Path

from measure import command, draws, one_more_path, seconds, serial_run

from cge_model.protocol import Policy
from cge_model.settings import SolverSettings
from cge_sweep._study import load_model

CUT = [Policy("half_tariffs")]


def study(workbook: Path) -> list[str]:
    """The bundled tariff cut on South Africa 2015: 15 years, under Thurlow's closures."""
    return ["data=south_africa_2015", f"data.path={workbook}"]


def start_up(words: list[str], folder: Path) -> None:
    print(f"cge --help: {statistics.median(command('--help').seconds for _ in range(5)):.2f} s")
    cold, *warm = (serial_run(words, 0, folder).seconds for _ in range(4))
    print(f"Central case and report: {cold:.1f} s cold, {statistics.median(warm):.1f} s warm")
    sampled = statistics.median(serial_run(words, 1, folder).seconds for _ in range(3))
    print(f"With one Sobol draw too: {sampled:.1f} s warm")


def against_ipopt(words: list[str], folder: Path) -> None:
    model, ipopt, fast = load_model(None, words), SolverSettings(name="ipopt"), SolverSettings()
    model.solve(1, {}, [], ipopt)  # sets Ipopt up, which is not counted
    model.prepare(fast)
    slow = seconds(lambda: model.solve(4, draws(model, 4), CUT, ipopt)) / 8
    solver = min(seconds(lambda: model.solve(64, draws(model, 64), CUT, fast)) for _ in range(5))
    whole = statistics.median(one_more_path(words, 1024, 5120, folder)[0] for _ in range(3))
    print(f"Ipopt, in process and warm-started: {slow:.2f} s a path")
    print(f"The fast solver alone: {solver / 128 * 1e3:.2f} ms a path")
    print(f"The whole command: {whole * 1e3:.2f} ms a path, {slow / whole:,.0f} times as fast")
