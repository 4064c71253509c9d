"""From the `targets` of a study file to targets that a model can solve."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, Problems, listing, suggest
from cge_model.inputs.entries import Entries, read_entries
from cge_model.inputs.names import require
from cge_model.inputs.values import RATE, warn_of_fast_growth, within, year_axis
from cge_model.protocol import BASELINE, Input
from cge_model.simulation.edits import ResolvedEdit, timing
from cge_model.simulation.results import ResultCatalogue, account_name
from cge_model.simulation.settings import Target, named_targets, year_of
from cge_model.simulation.shocks import ShockVariable
from cge_model.simulation.targets import ResolvedTarget, TargetPair

_PATHS = {"growth": RATE, "level": within(), "scale": within()}
_WAGES = ("real_wage", "wage")


@dataclass(frozen=True)
class _Held:
    """The rows of a result that a target holds, with what is given of their paths."""

    result: ShockVariable
    rows: list[int]
    is_paired: bool
    entries: Entries

    @property
    def accounts(self) -> list[str]:
        return [account_name(self.result.rows[row]) for row in self.rows]


@dataclass(frozen=True)
class TargetChecker:
    """Checks the targets of one block: `baseline`, or a policy."""

    block: str
    results: ResultCatalogue
    shock_variables: Mapping[str, ShockVariable]
    years: Sequence[int]
    warnings: list[str]

    def check(self, targets: Mapping[str, Target] | Sequence[Target]) -> tuple[ResolvedTarget, ...]:
        """Resolve the targets, reporting all their problems at once."""
        resolved: list[ResolvedTarget] = []
        problems, is_listed = Problems(), not isinstance(targets, Mapping)
        for key, name, target in named_targets(targets):
            with problems.noted():
                found = self._target(key, name, target, is_listed)
                resolved += self._in_one_year(found, target) if target.year is not None else [found]
        problems.refuse()
        return tuple(resolved)

    def _target(self, key: str, name: str, target: Target, is_listed: bool) -> ResolvedTarget:
        where = f"{self.block}.targets.{key}"
        if not name:
            raise InputError(f"{where}.result: name the result to hold, such as real_gdp.")
        form = self._form(target, where)
        held = self._held(name, target, form, where)
        if target.adjust not in self.shock_variables:
            hint = suggest(target.adjust, self.shock_variables)
            raise InputError(f'{where}.adjust: "{target.adjust}" is not a shock target. {hint}')
        if held.result.valued_at and (
            self.block == BASELINE or target.growth is not None or target.scale is not None
        ):
            raise InputError(
                f"{where}: {name} is a policy's gain over the baseline. Hold it in a policy, with "
                "`level`, or with no path for a gain of 0."
            )
        variable = self.shock_variables[target.adjust]
        stem = (name if is_listed else key).replace(".", "_")
        pairs = self._pairs(held, target, stem, is_listed, where)
        active = timing(target.start, target.until, self.years, where) > 0
        if is_listed or held.is_paired:
            held.entries.refuse_stray_years()
        units = variable.units(np.arange(len(variable.rows)))[:, 0]
        largest = float(max(units[row] for pair in pairs for row in pair.adjusted_rows))
        # A baseline's wage path is a forecast, whose input every policy takes over as it is.
        sets_wage = name.rpartition(".")[2] in _WAGES and self.block != BASELINE
        is_given = getattr(target, form) is not None or target.year is not None
        return ResolvedTarget(
            where=where,
            edit=f"targets.{key}" if is_given else "",
            result=name,
            adjust=target.adjust,
            held=held.result.variable,
            adjusted=variable.variable,
            adjustable=variable.rows,
            pairs=pairs,
            is_paired=held.is_paired,
            name=f"{target.adjust}_for_{stem}",
            form=form,
            path=self._path(held, pairs, form, self._needed(target, form, active)),
            active=active,
            by=target.by,
            input_units=units,
            instrument_unit=largest if target.by == "add" else 1.0,
            valid=variable.valid,
            bound=target.bound,
            rations=bool(target.bound) or sets_wage,
            valued_at=held.result.valued_at,
        )

    def _form(self, target: Target, where: str) -> str:
        forms = [form for form in _PATHS if getattr(target, form) is not None]
        in_baseline = self.block == BASELINE
        if len(forms) > 1 or (in_baseline and forms in ([], ["scale"])):
            choices = "growth and level" if in_baseline else "growth, level and scale"
            raise InputError(f"{where}: give the path by exactly one of {choices}.")
        return forms[0] if forms else "scale"

    def _held(self, name: str, target: Target, form: str, where: str) -> _Held:
        """Take the first meaning of the name that has the accounts that the target names."""
        errors = []
        for result in self.results.meanings(name, where):
            notes: list[str] = []
            try:
                held = _held_in(result, target, form, self.years, where, notes)
            except InputError as error:
                errors.append(error)
            else:
                self.warnings.extend(notes)
                return held
        raise errors[0]

    def _pairs(
        self, held: _Held, target: Target, stem: str, is_listed: bool, where: str
    ) -> tuple[TargetPair, ...]:
        variable = self.shock_variables[target.adjust]
        accounts = frozenset(a for row in held.rows for a in held.result.rows[row])
        known = {account for row in variable.rows for account in row}
        # Pairing with an account asks for it, as `of` would.
        choosing = replace(variable, on_request=variable.on_request - accounts)
        if held.is_paired:
            choosing = replace(choosing, refusals={})
        rows = (choosing if held.is_paired else variable).select(
            target, f"{where}.adjust", self.warnings
        )
        pairs, lacking = [], []
        for row, account in zip(held.rows, held.accounts, strict=True):
            own = rows.tolist()
            if held.is_paired:
                labels = set(held.result.rows[row])
                labels &= {a for names in variable.axes.values() for a in names}
                own = [i for i in own if labels and labels.issubset(variable.rows[i])]
                allowed = [i for i in own if variable.rows[i] not in variable.refusals]
                if own and not allowed:
                    raise InputError(f"{where}.adjust: {variable.refusals[variable.rows[own[0]]]}")
                own = allowed
            label = f"{stem}_{account}" if account and (is_listed or held.is_paired) else stem
            unit = held.result.units(np.array([row])).item()
            if own:
                pairs.append(
                    TargetPair(
                        account, row, unit, tuple(own), label, f"{target.adjust}_for_{label}"
                    )
                )
            else:
                lacking.append(account)
        if not pairs:
            advice = "" if known & accounts else " Name one account, or let something else adjust."
            raise InputError(
                f"{where}: each account adjusts its own {target.adjust}, and there is none for "
                f"{listing(lacking)}.{advice}"
            )
        if lacking:
            self.warnings.append(
                f"{where} leaves out {listing(lacking)}: no {target.adjust} there."
            )
        _refuse_scaled_zeros(pairs, variable, target, held.is_paired, where)
        return tuple(pairs)

    def _needed(self, target: Target, form: str, active: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The years after the base year for which the path must have a value."""
        needed = active[1:]
        if target.year is not None:
            needed = np.array(self.years[1:]) == year_of(target.year, self.years)
        return np.logical_or.accumulate(needed[::-1])[::-1] if form == "growth" else needed

    def _path(
        self, held: _Held, pairs: Sequence[TargetPair], form: str, needed: NDArray[np.bool_]
    ) -> Input:
        key, axes = held.entries.key, year_axis(self.years)
        values = held.entries.values.reshape(-1, len(needed))[[pair.held_row for pair in pairs]]
        if form != "scale" and (gaps := np.argwhere(np.isnan(values) & needed)).size:
            whose = f"{pairs[gaps[0, 0]].account}, " if held.is_paired else ""
            raise InputError(
                f"{key}: there is no value for {whose}{self.years[1 + gaps[0, 1]]}. Give one, or "
                "a `default`."
            )
        values = np.nan_to_num(values, nan=1.0 if form == "scale" else 0.0)
        if held.is_paired:
            axes = {next(iter(held.entries.axes)): tuple(pair.account for pair in pairs), **axes}
        path = replace(_PATHS[form], central=values if held.is_paired else values[0], axes=axes)
        if form == "growth":
            warn_of_fast_growth(key, path, self.warnings)
        return path

    def _in_one_year(self, found: ResolvedTarget, target: Target) -> Iterator[ResolvedTarget]:
        """A lasting edit for each account, whose size is found by shooting."""
        where, years = found.where, self.years
        if self.block == BASELINE:
            raise InputError(f"{where}: a baseline's target holds year by year. Remove `year`.")
        if target.bound:
            raise InputError(
                f"{where}: a bound holds year by year. Give `from` and `until` in place of `year`."
            )
        year, acting = year_of(target.year or 0, years), np.array(years)[found.active]
        if not acting[0] <= year <= acting[-1]:
            raise InputError(
                f"{where}.year: {year} is not among the shocked years, {acting[0]} to "
                f"{acting[-1]}. Change it, or raise `years`."
            )
        variable, size = self.shock_variables[target.adjust], Input(np.array(found.swap.neutral))
        for pair in found.pairs:
            rows = np.array(pair.adjusted_rows)
            key = f"{where}.size.{pair.account}" if found.is_paired else f"{where}.size"
            units, weights = variable.units(rows), found.active.astype(float)
            edit = ResolvedEdit(key, size, target.by, found.adjusted, rows, units, weights)
            yield replace(found, pairs=(pair,), sized_edit=edit, step=years.index(year))


def _held_in(
    result: ShockVariable,
    target: Target,
    form: str,
    years: Sequence[int],
    where: str,
    warnings: list[str],
) -> _Held:
    kind, names = " and ".join(result.axes), tuple(map(account_name, result.rows))
    if target.account and not kind:
        raise InputError(f"{where}: this result has no accounts. Remove `account`.")
    patterns = [target.account] if isinstance(target.account, str) else target.account or []
    chosen = {i for pattern in patterns for i in require(pattern, names, kind, f"{where}.account")}
    axes = ({kind: names} if kind else {}) | year_axis(years)
    given = 1.0 if getattr(target, form) is None else getattr(target, form)
    entries = read_entries(f"{where}.{form}", given, axes, _PATHS[form], warnings)
    if not kind:
        return _Held(result, [0], False, entries)
    if not (chosen or entries.accounts):
        raise InputError(f"{where}: this result has accounts. Name one with `account`.")
    if isinstance(target.account, str) and len(chosen) == 1 and _names_one(target):
        return _Held(result, list(chosen), False, entries)
    has_path = ~np.asarray(np.isnan(entries.values).all(axis=1))
    rows = [i for i in sorted(chosen or range(len(names))) if has_path[i]]
    pathless = listing([names[i] for i in sorted(chosen.difference(rows))])
    if not rows:
        raise InputError(f"{entries.key}: there is no value for {pathless or 'the years solved'}.")
    if pathless:
        warnings.append(f"{entries.key} has no value for {pathless}, which are left free.")
    return _Held(result, rows, True, entries)


def _names_one(target: Target) -> bool:
    """Whether an `account` with one match means that account, and not a set that has one member.

    A glob may be just a way to spell a name, as `Refining|cpetr` is for two sets of data.
    """
    return target.result is None or bool(target.of) or set("*?").isdisjoint(target.account or "")


def _refuse_scaled_zeros(
    pairs: Sequence[TargetPair],
    variable: ShockVariable,
    target: Target,
    is_paired: bool,
    where: str,
) -> None:
    if variable.base is None or target.by == "add" or target.year is not None:
        return
    if zero := [p.account for p in pairs if not variable.base[list(p.adjusted_rows)].any()]:
        whose = f" for {listing(zero)}" if is_paired else ""
        raise InputError(
            f"{where}: {target.adjust} is 0{whose} in the base year, so scaling it changes "
            "nothing. Add `by: add`."
        )
