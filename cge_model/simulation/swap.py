"""The swap of free variables for fixed ones, in any Pyomo model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, listing

_ZERO = 1e-9  # a base-year value below this cannot serve as a scale


@dataclass(frozen=True)
class Swap:
    """Hold some members of a result. For each, free some members of an exogenous variable.

    The members freed for one result move together: they are their planned values times one new
    unknown, the instrument. With `steps`, they are their planned values plus a step each times it.
    """

    name: str
    """The name of the instruments' variable, and the stem of the other components added."""
    held: str
    held_rows: tuple[int, ...]
    adjusted: str
    adjusted_rows: tuple[tuple[int, ...], ...]
    """The rows freed for each held row."""
    steps: tuple[float, ...] | None = None
    """One for each of `freed`."""
    side: int = 0
    """1 if the result has a ceiling, -1 if it has a floor, and 0 if it must equal its goal."""
    is_timed: bool = False
    """Whether there are years after the base year in which it does not apply."""
    rations: bool = False
    """Whether what it takes off the input still exists, as do workers whom a wage floor idles."""

    @cached_property
    def freed(self) -> NDArray[np.intp]:
        """All the rows that adjust, instrument by instrument."""
        return np.array([row for rows in self.adjusted_rows for row in rows], dtype=np.intp)

    @cached_property
    def owners(self) -> NDArray[np.intp]:
        """The instrument that moves each of `freed`."""
        counts = [len(rows) for rows in self.adjusted_rows]
        return np.repeat(np.arange(len(counts)), counts)

    @property
    def neutral(self) -> float:
        """An instrument's value when nothing is adjusted."""
        return 1.0 if self.steps is None else 0.0

    def part(self, role: str) -> str:
        """The name of a component that the swap adds.

        - `planned`: the values that the freed members would otherwise have.

        Unless the result is a variable that is simply fixed in every year, there are also:

        - `goal`: the result's path, or its bound;
        - `active`: 1 in the years in which the swap applies, and 0 in the others;
        - `relative`: the result as a multiple of its base-year size;
        - `slope`: the response of that to the instrument. Its sign tells a bound which way the
          instrument may move, and its size keeps the Jacobian alike whether it binds or not;
        - `condition`: the equation that determines the instrument.
        """
        return f"{self.name}_{role}"

    def apply(self, model: Any) -> None:
        """Make the swap. Compiling the model then finds out whether it is a valid one."""
        import pyomo.environ as pyo

        members = list(model.component(self.adjusted).values())
        results = list(model.component(self.held).values())
        freed, held = [members[row] for row in self.freed], [results[i] for i in self.held_rows]
        self._check(held, freed)
        sets = [range(len(held))] if len(held) > 1 else []
        model.add_component(self.name, pyo.Var(*sets, initialize=self.neutral))
        instruments = list(model.component(self.name).values())
        planned = self._parameter(model, "planned", [pyo.value(member) for member in freed])

        def adjustment(_: Any, i: int) -> Any:
            instrument = instruments[self.owners[i]]
            if self.steps is None:
                return freed[i] == planned[i] * instrument
            return freed[i] == planned[i] + self.steps[i] * instrument

        rule = pyo.Constraint(range(len(freed)), rule=adjustment)
        model.add_component(self.part("adjustment"), rule)
        if self.side or self.is_timed or not held[0].is_variable_type():
            self._add_conditions(model, held, instruments)
        else:
            for member in held:
                member.fix()
        for member in freed:
            member.unfix()
        # A model may keep an expression for the input before rationing, such as the labour force.
        whole = model.component(f"{self.adjusted}_before_rationing")
        if self.rations and whole is not None:
            for i, member in enumerate(freed):  # without `planned`, which a baseline's run lacks
                moved = instruments[self.owners[i]]
                given = member / moved if self.steps is None else member - self.steps[i] * moved
                whole[member.index()].set_value(given)

    def _check(self, held: list[Any], freed: list[Any]) -> None:
        for member in held:
            if member.is_parameter_type() or (member.is_variable_type() and member.fixed):
                raise InputError(
                    f"{member.name} is fixed already, so holding it as well would leave an unknown "
                    f"({self.adjusted}) without an equation. Shock it instead, or change the "
                    "closure."
                )
        if not freed[0].is_variable_type():
            raise InputError(f"{self.adjusted} is a parameter, which cannot adjust.")
        if loose := [member.name for member in freed if not member.fixed]:
            raise InputError(
                f"{listing(loose)} adjusts already, so holding {held[0].name} would leave an "
                "equation without an unknown. Let something else adjust."
            )

    def _add_conditions(self, model: Any, held: list[Any], instruments: list[Any]) -> None:
        import pyomo.environ as pyo

        from cge_model.blocks.complementarity import complements

        places, start = range(len(held)), [pyo.value(member) for member in held]
        sizes = [abs(value) if abs(value) > _ZERO else 1.0 for value in start]
        goal = self._parameter(model, "goal", start)
        active = self._parameter(model, "active", [0.0 if self.side else 1.0] * len(held))
        slope = self._parameter(model, "slope", [-self.side or 1.0] * len(held))
        relative = pyo.Expression(places, rule=lambda _, i: held[i] / sizes[i])
        model.add_component(self.part("relative"), relative)

        def condition(_: Any, i: int) -> Any:
            on, excess = active[i], relative[i] - goal[i] / sizes[i]
            push = slope[i] * (instruments[i] - self.neutral)
            if self.side:
                return complements(1 - on - on * self.side * excess, -self.side * push)
            return 1 + on * excess + (1 - on) * push == 1  # the ones give the equation its scale

        model.add_component(self.part("condition"), pyo.Constraint(places, rule=condition))

    def _parameter(self, model: Any, role: str, values: list[float]) -> Any:
        import pyomo.environ as pyo

        start = dict(enumerate(values))
        parameter = pyo.Param(range(len(values)), mutable=True, initialize=start, within=pyo.Reals)
        model.add_component(self.part(role), parameter)
        return parameter
