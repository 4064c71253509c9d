"""The Ramsey model: reads a study's settings, and solves all years of each draw at once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from cge_model.data.sam.load import load_dataset
from cge_model.errors import InputError, Problems
from cge_model.inputs.values import central_values
from cge_model.protocol import BASELINE, Array, Description, Paths, Policy
from cge_model.ramsey import stability, tables
from cge_model.ramsey.announcements import (
    Announcement,
    announce,
    impossible,
    outlook,
    shock_variables,
)
from cge_model.ramsey.assumptions import alternatives
from cge_model.ramsey.benchmark import two_sectors
from cge_model.ramsey.calibration import SteadyState, resolve_inputs
from cge_model.ramsey.horizon import unsettled
from cge_model.ramsey.settings import (
    ForeseenEdit,
    RamseyBaseline,
    RamseyElasticities,
    RamseySettings,
    RamseyShock,
)
from cge_model.ramsey.solution import Solution
from cge_model.settings import SolverSettings
from cge_model.simulation.edits import check_edits, check_shocks
from cge_model.solve.compiler import cached_system
from cge_model.solve.iterate.central_path import CentralPath
from cge_model.solve.iterate.run import Run
from cge_model.solve.iterate.state import padded
from cge_model.solve.iterate.system import System
from cge_model.solve.snapshot import Snapshot

_STOCKS = ("capital", "debt", "frontier", "productivity")


class RamseyModel:
    """Rattsø and Stokke's growth model, calibrated to one SAM as a steady state."""

    Settings = RamseySettings

    def __init__(self, settings: RamseySettings) -> None:
        data = load_dataset(settings.data)
        changes, warnings = list(data.changes), list(data.warnings)
        self.base = two_sectors(data, settings.mapping, settings.baseline.skill_share, changes)
        self.horizon = settings.years
        years = tuple(range(data.year, data.year + settings.years + 1))
        self.inputs = resolve_inputs(settings.elasticities, settings.baseline, self.base, warnings)
        steady = self.steady_state()
        with np.errstate(all="ignore"):
            if faults := [text for wrong, text in steady.problems() if wrong.any()]:
                raise InputError("\n".join(faults))
        self._shock_variables = shock_variables(steady)
        checked = check_shocks(settings.shocks, self._shock_variables, years, warnings)
        shared = settings.baseline.shocks
        checked[BASELINE] = check_edits(
            shared, self._shock_variables, years, "baseline.shocks", warnings
        )
        self.inputs |= {c.key: c.size for some in checked.values() for c in some.values()}
        self._news = {
            name: {
                key: announce(cast(ForeseenEdit, edit), checked[name][key], years)
                for key, _, edit in shock.edits()
            }
            for name, shock in {BASELINE: shared or RamseyShock(), **settings.shocks}.items()
        }
        self._shared_news = list(self._news.pop(BASELINE).values())
        self.edits = {name: tuple(news) for name, news in self._news.items()}
        self._check_outlooks()
        self.description = Description(
            model="ramsey",
            data=data.name,
            unit=data.unit,
            years=years,
            tables={name: s.table for name, s in tables.sheets(self.base, data.unit).items()},
            headline=tables.HEADLINE,
            labels=tables.LABELS,
            identities=tables.IDENTITIES,
            notes=(*data.notes, *_notes(steady)),
            changes=tuple(changes),
            warnings=tuple(warnings),
        )
        self.alternatives = alternatives(self.inputs)
        self._system: System | None = None
        self._transition: tuple[System, CentralPath] | None = None
        self._central_paths: dict[str, CentralPath] = {}

    def steady_state(self, varied: Mapping[str, Array] | None = None) -> SteadyState:
        """The calibration of the central case, or of some draws."""
        return SteadyState(self.base, central_values(self.inputs) | dict(varied or {}))

    def build(self) -> Any:
        """The Pyomo model of all years, at the steady state of the default settings."""
        from cge_model.ramsey.equations import build

        return build(self._typical(), self.horizon)

    def slowest_root(self, count: int, steady: SteadyState, solver: SolverSettings) -> Array:
        """Test each draw's steady state, which is unstable if this is above 1. See `stability`."""
        if self._transition is None:
            system = cached_system(
                type(self),
                (self.base, "transition"),
                lambda: stability.build_transition(self._typical()),
            )
            self._transition = system, CentralPath()
        system, central = self._transition
        if solver.name == "fast" and central.recording:
            stability.slowest_root(Run(system, 1, solver, central), self.steady_state())
            central.close()
        run = Run(system, count, solver, central if solver.name == "fast" else None)
        return stability.slowest_root(run, steady)

    @property
    def system(self) -> System:
        """The compiled model."""
        if self._system is None:
            self._system = cached_system(type(self), (self.base, self.horizon), self.build)
        return self._system

    def prepare(self, solver: SolverSettings) -> None:
        """Compile, and solve each shock's central case, from which the fast solver starts."""
        system = self.system
        policies = {BASELINE: None} if self._shared_news else {}
        for shock, policy in (policies | {name: Policy(name) for name in self._news}).items():
            if solver.name == "fast" and shock not in self._central_paths:
                central = self._central_paths[shock] = CentralPath()
                self._follow(Run(system, 1, solver, central), self.steady_state(), policy)
                central.close()
        if solver.name == "fast" and self._transition is None:
            self.slowest_root(1, self.steady_state(), solver)

    def solve(
        self,
        count: int,
        varied: Mapping[str, Array],
        policies: Sequence[Policy],
        solver: SolverSettings,
    ) -> list[Paths]:
        """Solve `count` draws, and return the baseline followed by each policy."""
        steady = self.steady_state({key: padded(array) for key, array in varied.items()})
        sheets, results = tables.sheets(self.base, self.description.unit), []
        baseline: tuple[Run, Solution] | None = None
        is_unstable = self.slowest_root(count, steady, solver) > stability.NEUTRAL
        for policy in (None, *policies):
            run = self._run(count, policy, solver)
            solution = self._follow(run, steady, policy)
            if self._shared_news:
                baseline = baseline or (run, solution)
                run.fail(~baseline[0].alive, "Its baseline has no solution.")
                solution = replace(solution, baseline=baseline[1])
            with np.errstate(all="ignore"):  # the numbers of failed draws may be anything
                stored = {
                    name: {c: _by_draw(rule(solution), count) for c, rule in sheet.rules.items()}
                    for name, sheet in sheets.items()
                }
                is_shocked = bool(policy or self._shared_news)
                warnings = unsettled(steady, self._paths(run), is_unstable & is_shocked)
            paths = run.paths(stored)
            messages = [failure or warnings[draw] for draw, failure in enumerate(paths.message)]
            results.append(replace(paths, message=messages))
        return results

    def snapshot(self, policy: Policy | None, step: int, solver: SolverSettings) -> Snapshot:
        """The central case's plan for all years to come, `step` years after the base year."""
        run = self._run(1, policy, solver)
        self._follow(run, self.steady_state(), policy, last_step=step)
        return Snapshot(run, self.build)

    def _typical(self) -> SteadyState:
        """The steady state of the default settings, so that a study's own need no compilation."""
        typical = resolve_inputs(RamseyElasticities(), RamseyBaseline(), self.base, [])
        return SteadyState(self.base, central_values(typical))

    def _run(self, count: int, policy: Policy | None, solver: SolverSettings) -> Run:
        self.prepare(solver)
        central = self._central_paths.get(policy.shock if policy else BASELINE)
        return Run(self.system, count, solver, central)

    def _follow(
        self, run: Run, steady: SteadyState, policy: Policy | None, last_step: float = np.inf
    ) -> Solution:
        """Solve the steady state, and then the whole future again whenever news arrives."""
        every = self._news[policy.shock] if policy else {}
        chosen = every if policy is None or policy.edits is None else policy.edits
        news = self._shared_news + [item for name, item in every.items() if name in chosen]
        steps = {item.step for item in (*self._shared_news, *every.values())}
        years = self.description.years
        with np.errstate(all="ignore"):
            run.year = years[0]
            for wrong, text in steady.problems():
                run.fail(wrong, text)
            for name, values in steady.parameters().items():
                run[name] = values
            run["inherited_debt"] = run["debt"] = steady.debt
            self._expect(run, steady, [], 1)
            run.solve()
            history = {name: np.concatenate([p[:1], p]) for name, p in self._paths(run).items()}
            for step in sorted(step for step in steps if step <= last_step):
                run.year = years[step]
                for name in _STOCKS:
                    run[f"inherited_{name}"] = history[name][step]
                self._expect(run, steady, news, step)
                run.solve()
                for name, path in self._paths(run).items():
                    history[name][step:] = path[: len(years) - step]
        return Solution(steady, history)

    def _expect(self, run: Run, steady: SteadyState, news: list[Announcement], step: int) -> None:
        paths = outlook(steady, news, step, self.horizon, run.width)
        for wrong, text in impossible(steady, paths, self._shock_variables):
            run.fail(wrong, text)
        for name, path in paths.items():
            run[name] = path.reshape(-1, run.width)

    def _paths(self, run: Run) -> dict[str, Array]:
        """Every variable of the plan that a run has just made, shaped (year, member, draw)."""
        return {
            name: run[name].reshape(self.horizon, -1, run.width)
            for name, members in self.system.layout.indices.items()
            if members[0] == 1 or (isinstance(members[0], tuple) and members[0][0] == 1)
        }

    def _check_outlooks(self) -> None:
        steady, problems = self.steady_state(), Problems()
        blocks = {"baseline.shocks": self._shared_news} | {
            f"shocks.{shock}": [*self._shared_news, *news.values()]
            for shock, news in self._news.items()
        }
        for block, news in blocks.items():
            for step in {item.step for item in news}:
                paths = outlook(steady, news, step, self.horizon, 1)
                for wrong, text in impossible(steady, paths, self._shock_variables):
                    if wrong.any():
                        problems.add(f"{block}: {text}")
        problems.refuse()


def _by_draw(values: Array, count: int) -> Array:
    return values[..., :count].transpose(2, 0, 1)


def _notes(steady: SteadyState) -> tuple[str, ...]:
    q = steady.firm_value / steady.capital
    return (
        f"The SAM is taken to be a steady state that grows by {steady.growth.item():.2%} a year. "
        f"In the central case the interest rate is {steady.interest_rate.item():.2%}, time "
        f"preference {steady.time_preference.item():.2%} and Tobin's q {q.item():.2f}.",
        "One household stands for all institutions. Consumption includes the government's and "
        "stock changes, and the trade balance is the only flow abroad besides interest.",
        "Minimum consumption and the initial technology gaps are assumptions: Rattsø and Stokke "
        "(2007) print no values for them.",
    )
