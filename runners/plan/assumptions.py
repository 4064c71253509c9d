"""Which assumptions a study is checked against, and how each is solved.

Each alternative changes one key of a central case. Those that change one of the model's inputs are
solved together, as the draws of one batch. Any other gets a model of its own, which a model's
optional method `under(settings)` can make without reading its data or compiling again. Such models
share a batch too if they have one `batch_key`; `as_draw` then gives each one's varied inputs.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cge_model.errors import CgeError, InputError, Problems
from cge_model.inputs.alternatives import Alternative, alternatives_of, as_text, from_mapping
from cge_model.protocol import Array, CalibratedModel, Description, Paths, Policy
from cge_model.settings import SolverSettings
from runners.config.compose import Composer
from runners.config.files import map_files
from runners.config.settings.study import RUNNER_KEYS
from runners.config.study import check_keys
from runners.config.tree import look_up, split_key
from runners.design.factors import is_number
from runners.design.layout import DrawLayout
from runners.plan.variants import Variants

MOST_COMBINATIONS = 8
"""Of a study's axes. Where there are more, this many are checked, evenly spread."""
SOLVER = SolverSettings()
"""The fast solver, whichever the study uses: Ipopt alone would take minutes."""

T = TypeVar("T")


@dataclass(frozen=True)
class Solved:
    """The baseline and then each policy under one alternative, as one draw of a batch."""

    description: Description
    paths: Sequence[Paths]
    draw: int = 0


@dataclass(frozen=True, eq=False)
class AssumptionCheck:
    """The alternatives of one study. Making it solves nothing."""

    composer: Composer
    variants: Variants
    layout: DrawLayout
    added: Sequence[Alternative]
    """The study's own, from `analysis.assumptions`."""

    @property
    def combinations(self) -> list[int]:
        """The combinations of the axes whose central cases are checked."""
        count = self.layout.combinations
        return np.linspace(0, count - 1, min(count, MOST_COMBINATIONS)).round().astype(int).tolist()

    def alternatives(self, combination: int = 0) -> list[Alternative]:
        """The model's alternatives for what the design does not vary, then the study's own."""
        variant = self._variant(combination)
        model, varied = self.variants.models[variant].model, self._varied_keys(variant)
        named = [one for one in alternatives_of(model) if one.key not in varied]
        found: dict[tuple[str, str], Alternative] = {}
        for one in (*named, *self.added):
            found.setdefault((one.key, one.text), self._with_numbers(one, model))
        return list(found.values())

    def label(self, alternative: Alternative) -> str:
        """An alternative's value as results show it, with no folder in a file's name."""
        keys = split_key(alternative.key)
        return as_text(map_files(alternative.value, lambda path: Path(path).name, keys))

    def sweep(self, combination: int, alternative: Alternative) -> str:
        """The word that makes a study sweep the alternative, if it is short enough to type."""
        built = self.variants.models[self._variant(combination)]
        own = look_up(built.blocks, split_key(alternative.key))
        if all(isinstance(value, str | int | float) for value in (own, alternative.value)):
            both = (self.label(replace(alternative, value=own)), self.label(alternative))
            return f"{alternative.key}={','.join(both)}"
        return ""

    def solve(
        self, combination: int, alternatives: Sequence[Alternative], policies: Sequence[Policy]
    ) -> Iterator[tuple[Alternative, Solved | str]]:
        """Yield each alternative with its paths, or with the reason why the model refuses it."""
        variant, varied, _ = self.layout.realise(np.array([-1 - combination]))
        model = self.variants.models[variant].model
        batches: dict[Hashable, list[tuple[Alternative, Any]]] = {}
        for one in (one for one in alternatives if one.numbers is None):
            rebuilt = _attempt(self._rebuilt, variant, one, policies)
            if isinstance(rebuilt, str):
                yield one, rebuilt
            elif key := getattr(rebuilt, "batch_key", None):
                batches.setdefault(key, []).append((one, rebuilt))
            else:
                yield one, _attempt(self._solve_rebuilt, variant, varied, one, [rebuilt], policies)
        for members in batches.values():
            some, models = zip(*members, strict=True)
            solved = _attempt(self._solve_rebuilt, variant, varied, some[0], models, policies)
            yield from _each(some, solved)
        # These come last, since they need the study's own model, which may still be compiling.
        if numeric := [one for one in alternatives if one.numbers is not None]:
            yield from _each(numeric, _attempt(_solve_numbers, model, varied, numeric, policies))

    def _rebuilt(self, variant: int, one: Alternative, policies: Sequence[Policy]) -> Any:
        when = next(when for when, place in self.variants.choices if place == variant)
        composed = self.composer.compose({**when, one.key: one.value})
        settings, own = check_keys(composed)[1], self.variants.models[variant].model
        model = (own.under(settings) if hasattr(own, "under") else None) or composed.model(settings)
        if missing := [policy.shock for policy in policies if policy.shock not in model.edits]:
            raise InputError(f"The study then has no policy {missing[0]}.")
        return model

    def _solve_rebuilt(
        self,
        variant: int,
        varied: Mapping[str, Array],
        one: Alternative,
        models: Sequence[Any],
        policies: Sequence[Policy],
    ) -> Solved:
        """Solve an alternative's model, and any others of its batch as further draws."""
        model, count = models[0], len(models)
        # Only what an axis sets is carried over: the rest of an input may follow the alternative.
        carried: dict[str, Array] = {}
        for effect in self.layout.models[variant].effects:
            if effect.factor.is_axis and effect.factor.key != one.key:
                central = model.inputs[effect.name].central
                cells = carried.setdefault(effect.name, central.astype(float)[..., None].copy())
                cells.flat[effect.cells] = varied[effect.name].flat[effect.cells]
        batch = {name: np.repeat(cells, count, -1) for name, cells in carried.items()}
        for name in model.as_draw if count > 1 else ():
            batch[name] = np.stack([other.as_draw[name] for other in models], -1)
        model.prepare(SOLVER)
        return Solved(model.description, model.solve(count, batch, policies, SOLVER))

    def _variant(self, combination: int) -> int:
        return int(self.layout.variants(np.array([-1 - combination]))[0])

    def _varied_keys(self, variant: int) -> set[str]:
        """What the design sweeps, and what it samples for every account."""
        keys = {factor.key for factor in (*self.layout.axes, *self.layout.sample.columns)}
        for effect in self.layout.models[variant].effects:
            if effect.factor.is_axis or len(effect.cells) == effect.input.central.size:
                keys.add(effect.name)
        return keys

    def _with_numbers(self, one: Alternative, model: CalibratedModel) -> Alternative:
        """Give an alternative its array, unless other keys follow it by interpolation."""
        if one.key not in model.inputs or self.composer.others_follow(one.key):
            return replace(one, numbers=None)
        if one.numbers is None and is_number(one.value):
            return replace(one, numbers=np.full(model.inputs[one.key].central.shape, one.value))
        return one


def plan_assumptions(
    composer: Composer,
    variants: Variants,
    layout: DrawLayout,
    given: bool | Mapping[str, Any] | None,
) -> AssumptionCheck | None:
    """Check what `analysis.assumptions` adds, raising `InputError`. `None` skips the check."""
    if given is False:
        return None
    added = list(from_mapping(given)) if isinstance(given, Mapping) else []
    problems, inputs = Problems(), variants.models[0].model.inputs
    for one in added:
        where = f"analysis.assumptions: with {one.key}={one.text}"
        if split_key(one.key)[0] in RUNNER_KEYS:
            problems.add(f"{where}, no assumption of the model changes. Leave it out.")
        elif one.key in inputs and is_number(one.value):
            if not inputs[one.key].allows(np.asarray(one.value, float)):
                valid = inputs[one.key].describe_range()
                problems.add(f"{where}, the value is out of range. It must be {valid}.")
        else:
            try:
                check_keys(composer.compose({one.key: one.value}))
            except InputError as error:
                problems.add(f"{where}:\n  " + str(error).replace("\n", "\n  "))
    problems.refuse()
    return AssumptionCheck(composer, variants, layout, added)


def _solve_numbers(
    model: CalibratedModel,
    varied: Mapping[str, Array],
    alternatives: Sequence[Alternative],
    policies: Sequence[Policy],
) -> Solved:
    count = len(alternatives)
    central = {one.key: model.inputs[one.key].central[..., None] for one in alternatives}
    batch = {key: np.repeat(v.astype(float), count, -1) for key, v in {**central, **varied}.items()}
    for draw, one in enumerate(alternatives):
        batch[one.key][..., draw] = one.numbers
    model.prepare(SOLVER)
    return Solved(model.description, model.solve(count, batch, policies, SOLVER))


def _each(
    alternatives: Sequence[Alternative], batch: Solved | str
) -> Iterator[tuple[Alternative, Solved | str]]:
    for draw, one in enumerate(alternatives):
        yield one, batch if isinstance(batch, str) else replace(batch, draw=draw)


def _attempt(step: Callable[..., T], *arguments: Any) -> T | str:
    """Whatever goes wrong under an alternative is listed, and is no failure of the study."""
    try:
        return step(*arguments)
    except CgeError as error:
        return str(error)
    except Exception as error:
        return f"The model raised {type(error).__name__}: {error}"
