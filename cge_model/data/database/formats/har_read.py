"""Read a database from ORANI-G's headers."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cge_model.data.database.accounting import AccountingCondition, refuse
from cge_model.data.database.arrays import AXES, Axes
from cge_model.data.database.assumptions.complete import Assumptions, complete
from cge_model.data.database.database import SOURCES, Database, axes_of
from cge_model.data.database.formats import har_headers as names
from cge_model.errors import InputError, listing
from cge_model.inputs.flows import share
from cge_model.io.har import Header, other_model
from cge_model.protocol import Array

_REQUIRED = ("1BAS", "2BAS", "3BAS", "4BAS", "1LAB", "1CAP", "MAKE")
_LABELLED_BY = {
    "commodity": ("1BAS", 0),
    "industry": ("1BAS", 2),
    "occupation": ("1LAB", 1),
    "margin": ("1MAR", 3),
    "household": (names.BUDGETS, 1),
}
_BUDGET_TOLERANCE = 1e-3


def from_headers(headers: Mapping[str, Header], source: str) -> Database:
    """Return the database as the file has it, in double precision but not yet balanced."""
    if missing := [name for name in _REQUIRED if name not in headers]:
        if advice := other_model(headers):
            raise InputError(f"{source} is {advice}")
        raise InputError(
            f"{source} is no ORANI-G database: it lacks the headers {', '.join(missing)}. "
            f"It holds {listing(list(headers), 12)}."
        )
    file = _File(headers)
    refuse(file.problems, f"{source}: its sets cannot be used.")
    arrays = {}
    for name, (header, *_) in names.HEADERS.items():
        found = file.flows(header, name) if name.startswith(("exports", "consumption")) else None
        found = file.array(header, AXES[name]) if found is None else found
        if found is None and name in names.ONE_HOUSEHOLD:
            found = file.array(names.ONE_HOUSEHOLD[name], AXES[name][:-1])
            found = None if found is None else found[..., None] * np.ones(file.size("household"))
        if found is not None:
            arrays[name] = found
    armington = [file.array(header, ("commodity",)) for header in names.ARMINGTON]
    if given := [values for values in armington if values is not None]:
        columns = [given[0] if values is None else values for values in armington]
        arrays["elasticities.armington"] = np.stack(columns, axis=1)
    arrays["household_shares"] = file.household_shares(arrays)
    year = file.array(names.YEAR, ())
    refuse(file.problems, f"{source}: some headers cannot be used.")
    _normalise(arrays)

    about, renamed = _about(headers.get(names.ABOUT), source)
    axes = {
        axis: tuple(renamed.get(axis, {}).get(x, x) for x in xs) for axis, xs in file.axes.items()
    }
    about["notes"] = (*about.get("notes", ()), *_assumed(arrays))
    about["changes"] = (*about.get("changes", ()), *file.changes())
    return complete(arrays, axes, Assumptions(), year=0 if year is None else int(year), **about)


def _normalise(arrays: dict[str, Array]) -> None:
    """Fix the signs of parameters that ORANI-G takes by size, and make its flags 0 or 1."""
    for name, sign in (("export_demand", 1), ("collective_export_demand", 1), ("frisch", -1)):
        if f"elasticities.{name}" in arrays:
            arrays[f"elasticities.{name}"] = sign * abs(arrays[f"elasticities.{name}"])
    if (flags := arrays.get("elasticities.individual_exports")) is not None:
        arrays["elasticities.individual_exports"] = np.where(flags > 0.5, 1.0, 0.0)


def _assumed(arrays: Mapping[str, Array]) -> list[str]:
    lacking = [name for name in AXES if name not in arrays]
    parts = [name for name in lacking if name.startswith("elasticities.")]
    for part in ("capital_account", "government_account", "foreign_account"):
        own = [name for name in AXES if name.startswith(part)]
        absent = [name for name in own if name in lacking]
        parts += [f"the {part.replace('_', ' ')}"] if absent == own else absent
    return [
        f"Not in the file, and assumed from Roos (2013), for South Africa: {', '.join(parts)}."
    ] * bool(parts)


def _about(header: Header | None, source: str) -> tuple[dict[str, Any], dict[str, dict[str, str]]]:
    """What our own files say beside the arrays, and the full names of shortened labels."""
    if header is None:
        return {}, {}
    entries: dict[str, list[Any]] = {}
    try:
        for line in "\n".join(header.values.tolist()).replace("&\n", "").split("\n"):
            key, _, value = line.partition("=")
            entries.setdefault(key, []).append(json.loads(value))
        if entries["format_version"] != [names.FORMAT_VERSION]:
            raise InputError(f"{source} was written by a newer cge-sweep. Upgrade to read it.")
        renamed: dict[str, dict[str, str]] = {}
        for axis, short, full in entries.get("full_name", ()):
            renamed.setdefault(axis, {})[short] = str(full)
        return {
            "name": str(entries["name"][0]),
            "unit": str(entries["unit"][0]),
            "labels": dict(entries.get("label", ())),
            "notes": entries.get("note", ()),
            "changes": entries.get("change", ()),
        }, renamed
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f'{source}: header "{names.ABOUT}" is damaged. Delete it.') from None


class _File:
    """A HAR file's arrays, each in the order of the file's sets, and what is wrong with them."""

    def __init__(self, headers: Mapping[str, Header]) -> None:
        self.headers = headers
        self.used = {names.ABOUT, *names.SETS.values()}
        self.problems: list[str] = []
        self.by_household: dict[str, Array] = {}
        self.axes: Axes = self._sets()

    def size(self, axis: str) -> int:
        return len(self.axes[axis])

    def _sets(self) -> Axes:
        found = {axis: self._elements(axis, *where) for axis, where in _LABELLED_BY.items()}
        commodities = {name.casefold(): name for name in found["commodity"]}
        for axis, labels in found.items():
            folded = [label.casefold() for label in labels]
            if twice := sorted({x for x in labels if folded.count(x.casefold()) > 1}):
                self.problems.append(f"{names.SETS[axis]} holds {listing(twice)} more than once.")
            if not labels and axis in ("commodity", "industry"):
                self.problems.append(f"Neither {names.SETS[axis]} nor 1BAS names its elements.")
        if strays := [name for name in found["margin"] if name.casefold() not in commodities]:
            self.problems.append(f"The margins {listing(strays)} are not among the commodities.")
        return axes_of(
            found["commodity"],
            found["industry"],
            found["occupation"] or ("labour",),
            tuple(commodities.get(name.casefold(), name) for name in found["margin"]),
            found["household"] or ("households",),
        )

    def _elements(self, axis: str, labelled: str, position: int) -> tuple[str, ...]:
        listed = self.headers.get(names.SETS[axis])
        if axis == "household" and labelled not in self.headers:
            labelled, position = "3BAS", 2
            if self.headers[labelled].values.ndim < 3:
                return ()
        dimensions = (self.headers[labelled].dimensions if labelled in self.headers else ()) or ()
        if position < len(dimensions) and (labels := dimensions[position].labels):
            return labels
        return tuple(listed.values.tolist()) if listed and listed.is_text else ()

    def array(self, name: str, axes: Sequence[str]) -> Array | None:
        header = self.headers.get(name)
        if header is None or name in self.used:
            return None
        self.used.add(name)
        shape = tuple(self.size(axis) for axis in axes)
        if header.is_text or _significant(header.values.shape) != _significant(shape):
            sets = "*".join(names.SETS[axis] for axis in axes) or "one number"
            self.problems.append(f"{name} is shaped {header.values.shape}, not {sets} {shape}.")
            return np.zeros(shape)
        if not np.isfinite(header.values).all():
            self.problems.append(f"{name} holds values that are not numbers.")
            return np.zeros(shape)
        values = header.values.astype(float).reshape(shape)
        # A file may leave out an axis of length 1, so only the longer axes can be paired.
        long_axes = [i for i, size in enumerate(shape) if size != 1]
        stored = zip(header.dimensions or (), header.values.shape, strict=False)
        for i, labels in zip(long_axes, (d.labels for d, n in stored if n != 1), strict=False):
            if labels:
                values = values.take(self._order(name, axes[i], labels), axis=i)
        return values

    def _order(self, name: str, axis: str, labels: Sequence[str]) -> list[int]:
        own = [label.casefold() for label in labels]
        if axis == "source":
            return [1, 0] if own[0].startswith(SOURCES[1]) or own[1].startswith("dom") else [0, 1]
        if missing := [label for label in self.axes[axis] if label.casefold() not in own]:
            self.problems.append(f"{name} lacks {listing(missing)} of {names.SETS[axis]}.")
            return list(range(len(own)))
        return [own.index(label.casefold()) for label in self.axes[axis]]

    def flows(self, header: str, name: str) -> Array | None:
        """Exports, which have no source in a file, or consumption that goes by household."""
        axes = AXES[name]
        if name.startswith("exports"):
            found = self.array(header, axes[:1] + axes[2:])
            return None if found is None else np.stack([found, 0 * found], axis=1)
        if header not in self.headers or self.headers[header].values.ndim <= len(axes):
            return None
        found = self.array(header, (*axes[:2], "household", *axes[2:]))
        if found is None:
            return None
        self.by_household[header] = found.sum(axis=(1, 3)[: found.ndim - 2])
        return found.sum(axis=2)

    def household_shares(self, arrays: Mapping[str, Array]) -> Array:
        count = self.size("household")
        if count == 1:
            self.used.add(names.BUDGETS)
            return np.ones((self.size("commodity"), 1))
        budgets = self.array(names.BUDGETS, ("commodity", "household"))
        if budgets is None:
            budgets = np.sum(list(self.by_household.values()), axis=0)
        parts = [values for name, values in arrays.items() if name.startswith("consumption.")]
        total = np.sum([part.reshape(len(part), -1).sum(axis=1) for part in parts], axis=0)
        sides = ("by household", "in 3BAS, 3TAX and 3MAR")
        spending = AccountingCondition(
            "consumption", self.axes["commodity"], sides, budgets.sum(1), total
        )
        self.problems += spending.failures(_BUDGET_TOLERANCE)
        return share(budgets, budgets.sum(axis=1, keepdims=True), empty=1 / count)

    def changes(self) -> list[str]:
        unread = [
            name
            for name, header in self.headers.items()
            if name not in self.used
            and not header.is_text
            and name not in names.ONE_HOUSEHOLD.values()
        ]
        lines = [f"Headers that were not read: {listing(unread, 30)}."] * bool(unread)
        pooled = (
            "Households keep their budgets, but share each commodity's sources, tax and margins."
        )
        return lines + [pooled] * bool(self.by_household)


def _significant(shape: Sequence[int]) -> list[int]:
    return [size for size in shape if size != 1]
