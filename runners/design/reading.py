"""Read a design's keys against a model: which are numbers to draw, and which are choices."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cge_model.errors import InputError, Problems, suggest
from cge_model.protocol import Array, Input
from runners.config.compose import Composed, Composer
from runners.config.defaults.search_path import GROUPS
from runners.config.files import is_file
from runners.config.settings.design import DesignSettings, Variation
from runners.config.settings.study import RUNNER_KEYS
from runners.config.tree import look_up, split_key
from runners.design.factors import Factor, is_number
from runners.design.history import History, read_history
from runners.design.selection import InputSelection, find_target
from runners.design.table import DesignTable, read_design_table

DEFAULT_SAMPLES = 32
MAX_SAMPLES = 999


@dataclass
class Factors:
    """What a design varies, each kind in the order of its keys."""

    axes: list[Factor] = field(default_factory=list)
    sampled: list[Factor] = field(default_factory=list)
    table: Array | None = None
    """For the method `table`, a row for each of `sampled`."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Reader:
    """Turns a design's keys into factors, by asking the central case's model what it can vary."""

    composer: Composer
    central: Composed
    inputs: Mapping[str, Input]
    label: Callable[[str, Any], Any]
    """How results show a key's value."""

    def read(self, design: DesignSettings) -> Factors:
        """Check every axis, entry and column, reporting all problems at once."""
        found, problems = Factors(), Problems()
        for key, values in design.axes.items():
            with problems.noted():
                found.axes.append(self._axis(key, values, key))
        if design.table:
            with problems.noted():
                self._add_table(design, read_design_table(design.table, self._spelled), found)
        for key, entry in {} if design.table else design.vary.items():
            with problems.noted():
                self._add_entry(design, key, entry, found)
        problems.refuse()
        found.axes.sort(key=lambda axis: axis.key)
        return found

    def _axis(self, key: str, values: list[Any], where: str) -> Factor:
        """Make an axis. Each value gets a model of its own, unless the key is simply an input."""
        self._require_variable(key, where)
        target = self._target(key, where) if all(map(is_number, values)) else None
        is_plain = (
            target is not None
            and target.is_exact
            and look_up(self.central.tree, split_key(key)) == values[0]
            and not self.composer.others_follow(key)
        )
        return self._factor(key, Variation(values=values), where, not is_plain, is_axis=True)

    def _add_entry(
        self, design: DesignSettings, key: str, entry: Variation, found: Factors
    ) -> None:
        where = f"design.vary.{key}"
        self._require_variable(key, where)
        if not entry.is_complete:
            raise InputError(f"{where}: give a `distribution`, or a list of `values`.")
        if entry.error:
            self._add_perturbed_data(design, key, entry, found)
            return
        if key in design.axes and entry.apply == "set":
            found.warnings.append(f"{key} is swept, so its entry under design.vary is left out.")
            return
        if key in self.composer.fixed_keys and entry.apply == "set":
            found.warnings.append(
                f"{key} is varied by the design, so your value holds for the central case alone. "
                f'To fix it in every draw, add "~{where}".'
            )
        is_numeric = all(map(is_number, entry.values or ()))
        is_choice = not (is_numeric and self._is_drawn(key, where))
        if is_choice and (not entry.values or entry.each or entry.apply == "scale"):
            raise InputError(f"{where}: {self._why_not_drawn(key, is_numeric)}")
        if entry.values and design.method == "stroud":
            if entry.each or entry.apply == "scale":
                raise InputError(f"{where}: stroud needs a distribution here, not `values`.")
            found.axes.append(self._axis(key, entry.values, where))
            found.warnings.append(f"{where}: stroud solves its points once for each of the values.")
        elif entry.resample:
            history = read_history(entry.resample)
            entry = entry.model_copy(update={"resample": history.fingerprint, "each": False})
            found.sampled.append(Factor(key, entry, where, is_choice=False, history=history))
            if entry.apply == "scale" or "scale" in split_key(key):
                found.warnings.extend(_unlike_factors(history))
        else:
            found.sampled.append(self._factor(key, entry, where, is_choice))

    def _add_perturbed_data(
        self, design: DesignSettings, key: str, entry: Variation, found: Factors
    ) -> None:
        """Make `data.cells` a choice among SAMs, each perturbed by a sample of its own."""
        where, count = f"design.vary.{key}", entry.samples or DEFAULT_SAMPLES
        if key != "data.cells":
            raise InputError(f"{where}: `error` goes with data.cells alone. Give a `distribution`.")
        if entry.each or entry.apply == "scale" or design.method == "stroud":
            raise InputError(
                f"{where}: this is a choice of SAMs, with no `each`, `apply` or stroud."
            )
        if count > MAX_SAMPLES:
            raise InputError(f"{where}.samples: each is a model, so give at most {MAX_SAMPLES}.")
        numbers, percent = range(1, count + 1), 100 * (entry.error or 0)
        values = [{"error": entry.error, "sample": n, "seed": design.seed} for n in numbers]
        found.sampled.append(
            Factor(
                key,
                Variation(values=values, group=entry.group),
                where,
                is_choice=True,
                labels=tuple(f"SAM {n}" for n in numbers),
                words=f"one of {count} rebalanced SAMs, with errors of {percent:g}% in each cell",
            )
        )

    def _add_table(self, design: DesignSettings, table: DesignTable, found: Factors) -> None:
        problems = Problems()
        plain = {k: v for k, v in design.vary.items() if not v.is_complete}
        if unused := sorted(design.vary.keys() - plain.keys()):
            found.warnings.append(
                f"design.vary is not used for {', '.join(unused)}: the table gives each value as "
                "it is to be set."
            )
        for key in sorted(plain.keys() - table.columns.keys()):
            hint = suggest(key, table.columns)
            problems.add(f"design.vary.{key}: {table.table.source} has no such column. {hint}")
        rows = []
        for key in table.columns:
            with problems.noted():
                where = f'{table.table.source}, column "{key}"'
                if key in design.axes:
                    raise InputError(f"{where}: this key is swept as well. Keep one of the two.")
                factor, row = self._column(table, key, plain.get(key, Variation()), where)
                found.sampled.append(factor)
                rows.append(row)
        problems.refuse()
        found.table = np.array(rows, float)

    def _column(
        self, table: DesignTable, key: str, entry: Variation, where: str
    ) -> tuple[Factor, list[Any]]:
        self._require_variable(key, where)
        if entry.each:
            raise InputError(f"design.vary.{key}.each: give each account a column, as {key}.NAME.")
        if self._is_drawn(key, where):
            return self._factor(key, entry, where, is_choice=False), table.numbers(key)
        if entry.apply == "scale":
            raise InputError(f"{where}: {self._why_not_drawn(key, is_numeric=True)}")
        cells = table.choices(key)
        if any(isinstance(cell, str) and is_file(split_key(key), cell) for cell in cells):
            raise InputError(f"{where}: a table cannot name files. Sweep them: {key}=FILE,FILE.")
        places = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        entry = Variation(values=list(places), group=entry.group)
        return self._factor(key, entry, where, is_choice=True), [places[cell] for cell in cells]

    def _factor(
        self, key: str, entry: Variation, where: str, is_choice: bool, is_axis: bool = False
    ) -> Factor:
        values = entry.values or []
        labels = [self.label(key, value) for value in values] if is_choice else values
        return Factor(key, entry, where, is_choice, is_axis, tuple(labels))

    def _spelled(self, heading: str) -> str:
        """A column's key, in the model's own letter case."""
        for fold in (str, str.lower):
            for name in self.inputs:
                if fold(f"{heading}.").startswith(fold(f"{name}.")):
                    return name + heading[len(name) :]
        parts, shape = [], self.central.shape
        for part in heading.split("."):
            parts.append(part.lower() if part.lower() in shape.fields else part)
            shape = shape.child(parts[-1])
        return ".".join(parts)

    def _target(self, key: str, where: str) -> InputSelection | None:
        return find_target(key, self.inputs, self.central.blocks, where)

    def _is_drawn(self, key: str, where: str) -> bool:
        """Whether one model can take a different number for this key in each draw."""
        return self._target(key, where) is not None and not self.composer.others_follow(key)

    def _require_variable(self, key: str, where: str) -> None:
        """Refuse a key that the model does not have."""
        keys, shape = split_key(key) or (key,), self.central.shape
        if keys[0] in RUNNER_KEYS or keys[0] == "study":
            raise InputError(
                f"{where}: `{keys[0]}` holds for the whole study, and cannot vary within it. "
                "Run once for each value."
            )
        if key in GROUPS or any(f"{key}.".startswith(f"{name}.") for name in self.inputs):
            return
        for at, part in enumerate(keys):
            if shape.is_block and part not in shape.fields:
                near = suggest(key, self.inputs) if at == 0 else suggest(part, shape.fields)
                raise InputError(f'{where}: unknown key "{part}". {near}')
            shape = shape.child(part)

    def _why_not_drawn(self, key: str, is_numeric: bool) -> str:
        if not is_numeric:
            return "`apply: scale` and `each` need numbers."
        if self.composer.others_follow(key):
            return (
                "other keys refer to this one with ${...}, and would not follow its draws. List "
                "its `values`, or vary them all, with a correlation of rank 1."
            )
        near = suggest(key, self.inputs)
        near = f" {near}" if near.startswith("Did") else ""
        return f"the model cannot draw or scale this key; a choice takes a list of `values`.{near}"


def _unlike_factors(history: History) -> Iterator[str]:
    """Warn of a table that is to multiply, but looks like raw yields, per cents or changes."""
    for heading, mean in zip(history.headings, history.values.mean(axis=1), strict=True):
        if not 2 / 3 < mean < 3 / 2:
            yield (
                f'{history.source}: "{heading}" averages {mean:.3g}, but it multiplies, so a '
                "normal year is 1. Divide each series by its trend."
            )
            return


def as_label(value: Any) -> Any:
    """A value as a column can hold it: a number, text or nothing."""
    is_plain = value is None or isinstance(value, str) or is_number(value)
    return value if is_plain else json.dumps(value, ensure_ascii=False, sort_keys=True)
