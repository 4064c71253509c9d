"""Aggregate any SAM to the paper's accounts: two sectors, two skills, capital and one household."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from cge_model.data.sam.dataset import Dataset
from cge_model.data.sam.sam import FACTORS, MARGINS, PRODUCER_TAXES, Kind, Sam
from cge_model.errors import InputError
from cge_model.protocol import Array
from cge_model.ramsey.mapping import (
    NONTRADED,
    SECTORS,
    SKILLED,
    SKILLS,
    TRADED,
    UNSKILLED,
    read_mapping,
    sectors_of,
    skills_of,
)

CAPITAL = "capital"
PRIMARY = (*SKILLS, CAPITAL)
"""The factors."""


@dataclass(frozen=True)
class RamseyBenchmark:
    """Base-year flows as shares of total factor income."""

    size: float
    """Total factor income, in the SAM's unit."""
    intermediate_use: dict[tuple[str, str], float]
    """By good and by the sector that uses it."""
    factor_payments: dict[tuple[str, str], float]
    activity_tax: dict[str, float]
    consumption: dict[str, float]
    """All final use at home other than fixed investment."""
    investment: dict[str, float]
    """Adjustment costs included."""
    exports: float
    """Fob."""
    export_tax: float
    imports: float
    """Cif."""
    tariff: float
    skill_share: float
    workers: float | None
    """The labour force in persons, where it is known."""

    def value_added(self, i: str) -> float:
        """A sector's payments to factors."""
        return sum(self.factor_payments[f, i] for f in PRIMARY)

    def factor_income(self, f: str) -> float:
        """A factor's receipts from both sectors."""
        return sum(self.factor_payments[f, i] for i in SECTORS)

    def factor_share(self, f: str, i: str) -> float:
        """A factor's exponent in a sector's production function (α)."""
        return self.factor_payments[f, i] / self.value_added(i)

    def output(self, i: str) -> float:
        """A sector's gross output."""
        bought = sum(self.intermediate_use[good, i] for good in SECTORS)
        return bought + self.value_added(i) + self.activity_tax[i]

    def composite(self, i: str) -> float:
        """The use of a good at home."""
        used = sum(self.intermediate_use[i, user] for user in SECTORS)
        return used + self.consumption[i] + self.investment[i]

    @property
    def home_sales(self) -> float:
        """Traded output that is not exported."""
        return self.output(TRADED) - (self.exports - self.export_tax)

    @property
    def total_investment(self) -> float:
        """Spending on investment."""
        return sum(self.investment.values())

    @property
    def total_consumption(self) -> float:
        """Spending on consumption."""
        return sum(self.consumption.values())

    @property
    def gdp(self) -> float:
        """At market prices."""
        return self.total_consumption + self.total_investment + self.exports - self.imports


def two_sectors(
    data: Dataset, mapping: Mapping[str, str] | str, skill_share: float | None, changes: list[str]
) -> RamseyBenchmark:
    """Add a SAM up, keeping GDP, its parts and each sector's factor payments as they are."""
    sam, groups = data.sam, read_mapping(mapping)
    sectors = np.array(sectors_of(sam, groups, changes))
    members = np.array([sectors == i for i in SECTORS], dtype=float)
    size = float(sam.block(FACTORS, Kind.ACTIVITY).sum())
    skills = _skills(sam, groups, skill_share, changes)
    wages = skills @ sam.block(Kind.LABOUR, Kind.ACTIVITY)
    rents = sam.paid(Kind.ACTIVITY, to=(Kind.CAPITAL, Kind.LAND))
    payments = np.vstack([wages, rents]) @ members.T
    use, taxes, consumption, investment = _goods(sam, members)
    persons = _persons(data)
    heads = wages.sum(1) if persons is None else skills @ persons

    def by_sector(values: Array) -> dict[str, float]:
        return dict(zip(SECTORS, (values / size).tolist(), strict=True))

    def by_pair(rows: tuple[str, ...], values: Array) -> dict[tuple[str, str], float]:
        pairs = zip(rows, map(by_sector, values), strict=True)
        return {(row, i): flows[i] for row, flows in pairs for i in SECTORS}

    base = RamseyBenchmark(
        size=size,
        intermediate_use=by_pair(SECTORS, use),
        factor_payments=by_pair(PRIMARY, payments),
        activity_tax=by_sector(taxes),
        consumption=by_sector(consumption),
        investment=by_sector(investment),
        exports=float(sam.block(Kind.COMMODITY, Kind.REST_OF_WORLD).sum() / size),
        export_tax=float(sam.block(Kind.EXPORT_TAX, Kind.COMMODITY).sum() / size),
        imports=float(sam.block(Kind.REST_OF_WORLD, Kind.COMMODITY).sum() / size),
        tariff=float(sam.block(Kind.TARIFF, Kind.COMMODITY).sum() / size),
        skill_share=float(heads[SKILLS.index(SKILLED)] / heads.sum()),
        workers=None if persons is None else float(persons.sum()),
    )
    if problems := list(_problems(base)):
        raise InputError(f"{sam.source}, as two sectors:\n  " + "\n  ".join(problems))
    return base


def _skills(sam: Sam, groups: Mapping[str, str], share: float | None, changes: list[str]) -> Array:
    """How much of each kind of labour (columns) has each skill (rows)."""
    labour, found = sam.names(Kind.LABOUR), np.array(skills_of(sam, groups, changes))
    if len(labour) > 1:
        return np.array([found == skill for skill in SKILLS], dtype=float)
    if not labour:
        raise InputError(f"{sam.source} has no labour account. Check the account kinds.")
    if share is None or not 0 < share < 1:
        raise InputError(
            f"baseline.skill_share: the SAM has one kind of labour, {labour[0]}. "
            "Give the share of it that is skilled, above 0 and below 1."
        )
    changes.append(f"{share:.1%} of {labour[0]} is taken to be skilled, in both sectors.")
    return np.array([[{UNSKILLED: 1 - share, SKILLED: share}[skill]] for skill in SKILLS])


def _persons(data: Dataset) -> Array | None:
    """Employment by kind of labour; None unless every kind has been counted."""
    labour = data.sam.names(Kind.LABOUR)
    persons = np.array([sum(n for (f, _), n in data.factor_use.items() if f == k) for k in labour])
    return persons if persons.all() else None


def _goods(sam: Sam, members: Array) -> tuple[Array, Array, Array, Array]:
    """Intermediate use, taxes on production, consumption and investment, all by sector.

    Every buyer of a commodity gets the same mix of the two goods. The non-traded good is what the
    non-traded activities supply; imports are traded. A commodity's margin and sales tax are costs
    of the sectors that supply it. What non-traded activities export, they sell to the traded
    sector, which exports it.
    """

    def paid(*kinds: Kind) -> Array:
        return sam.paid(Kind.COMMODITY, to=kinds)

    def bought(*kinds: Kind) -> Array:
        return sam.received(Kind.COMMODITY, of=kinds)

    def shares(parts: Array) -> Array:
        total = parts.sum(0)
        nontraded = np.divide(parts[1], total, out=np.zeros_like(total), where=total > 0)
        return np.array([1 - nontraded, nontraded])

    made, is_traded = members @ sam.block(Kind.ACTIVITY, Kind.COMMODITY), np.array([[1.0], [0.0]])
    exported = shares(made) * (
        bought(Kind.REST_OF_WORLD) - paid(Kind.EXPORT_TAX, Kind.MARGIN_EXPORT)
    )
    imported = paid(Kind.REST_OF_WORLD, Kind.TARIFF, Kind.MARGIN_IMPORT)
    at_home = np.maximum(made - exported, 0) + shares(made) * paid(Kind.MARGIN_DOMESTIC)
    mix = shares(at_home + is_traded * imported)
    use = mix @ sam.block(Kind.COMMODITY, Kind.ACTIVITY) @ members.T
    use[1, 0] += exported[1].sum()
    for margin in MARGINS:
        if total := bought(margin).sum():
            payers = shares(made) if margin is Kind.MARGIN_DOMESTIC else is_traded
            use += np.outer(mix @ bought(margin), (payers * paid(margin)).sum(1)) / total
    taxes = members @ sam.paid(Kind.ACTIVITY, to=PRODUCER_TAXES) + mix @ paid(Kind.SALES_TAX)
    consumption = mix @ bought(Kind.HOUSEHOLD, Kind.GOVERNMENT, Kind.STOCK_CHANGE)
    consumption += members @ sam.received(Kind.ACTIVITY, of=Kind.HOUSEHOLD)
    return use, taxes, consumption, mix @ bought(Kind.SAVINGS_INVESTMENT)


def _problems(base: RamseyBenchmark) -> Iterator[str]:
    """Yield each reason why the model cannot be calibrated to these flows."""
    positive = {
        "exports": base.exports,
        "imports": base.imports,
        "traded home sales": base.home_sales,
    }
    positive |= {f"the income of {f}": base.factor_income(f) for f in PRIMARY}
    for i in SECTORS:
        positive[f"{i} value added"] = base.value_added(i)
        positive[f"{i} consumption"] = base.consumption[i]
    positive["investment in traded goods"] = base.investment[TRADED]
    for what, value in positive.items():
        if not value > 0:
            yield f"{what}: {value * base.size:,.6g}, but must be positive. Check `mapping`."
    if base.investment[NONTRADED] < 0:
        yield "investment in non-traded goods is negative. Check `mapping`."
    if (rents := base.factor_income(CAPITAL)) <= base.total_investment:
        yield (
            f"investment, {base.total_investment * base.size:,.6g}, is no less than capital "
            f"income, {rents * base.size:,.6g}. No steady state with foresight has that: the "
            "interest rate would lie below the growth rate. Check which factors are capital."
        )
