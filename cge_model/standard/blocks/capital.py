"""Capital between years: depreciation, and where new capital goes (Thurlow, 50 to 55)."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from cge_model.blocks.block import Block
from cge_model.blocks.declare import assumption, calibrated, setting
from cge_model.data.sam.sam import Kind
from cge_model.errors import InputError, listing
from cge_model.inputs.flows import cells, grouped, places, totals
from cge_model.inputs.names import assign
from cge_model.inputs.values import Values, within
from cge_model.protocol import Array
from cge_model.solve.iterate.run import Run
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.closure import ResolvedClosure
from cge_model.standard.tables import StandardTables

_NEXT_TO_NOTHING = 1e-3  # of an activity's factor payments
_FEWEST_RIGID = 3  # one or two, such as dwellings, are common and leave the rule stable
_NO_STOCK = (
    "baseline.depreciation + baseline.capital_growth must be above 0: base-year investment is "
    "divided by it to give the capital stock."
)


def _pairs(base: Benchmark) -> list[tuple[str, str]]:
    return [(f, a) for f, a in base.factor_payments if base.factors[f] is Kind.CAPITAL]


class Capital(Block):
    """Stocks wear out, and investment goes where returns are high. Arrays are (pair, draw)."""

    capital_stock = calibrated(_pairs, "Base-year capital stock, in the SAM's unit", 1.0)
    accumulation = setting(
        bool,
        "Whether investment and depreciation move the capital stocks",
        True,
        key="baseline.capital_accumulation",
    )
    depreciation = assumption(
        ("activity", "capital", "year"),
        "Yearly rate of depreciation",
        0.05,
        key="baseline.depreciation",
        valid=within(0, 1),
    )
    capital_growth = assumption(
        (),
        "Growth in the base year, which sets the stock: investment / (depreciation + this)",
        0.02,
        key="baseline.capital_growth",
    )
    capital_mobility = assumption(
        "year",
        "How strongly new capital goes where its return is high; 0 keeps the stocks' shares",
        0.5,
        key="baseline.capital_mobility",
        valid=within(0),
    )
    exogenous_sectors = setting(
        dict[str, Values],
        "Activities whose capital grows at a given rate, with that rate",
        {},
        key="baseline.exogenous_sectors",
    )

    def calibrate(self, base: Benchmark) -> None:
        """Find each type of capital in each activity, and the sectors that have their own path."""
        rules, warnings = self.closure, self.warnings
        kinds = base.factors_of(Kind.CAPITAL)
        pairs = _pairs(base)
        self._rows = np.array(
            [i for i, (f, _) in enumerate(base.factor_payments) if f in kinds], int
        )
        self._kind, self._activity = cells(pairs, kinds, base.activities)
        self._factors = places(kinds, base.factors)
        self._size, self._investment = base.size, sum(base.investment.values()) * base.size
        self._income = np.array([base.factor_payments[pair] for pair in pairs])[:, None]
        self._given = np.array([base.factor_quantity[pair] for pair in pairs])[:, None]
        self._measured = np.array([f in base.measured for f, _ in pairs], dtype=bool)[:, None]
        self.accumulates = self.accumulation and bool(pairs) and self._investment > 0
        rigid = _capital_only(base, rules) if self.accumulates else []
        self._rigid = np.array([a in rigid for _, a in pairs], dtype=bool)[:, None]
        if rigid:
            warnings.append(
                f"{listing(rigid)} employ next to nothing but capital, so their rentals swing too "
                "far to guide investment. They get new capital in proportion to their stocks, "
                "whatever baseline.capital_mobility is. Check their payments to labour."
            )
        where = "baseline.exogenous_sectors"
        chosen = assign(self.exogenous_sectors, base.activities, "activity", where)
        named = {i: f"{where}.{chosen[a]}" for i, a in enumerate(self._activity) if a in chosen}
        moving = [i for i in named if rules.factors[pairs[i][0]] != "activity_specific"]
        self._exogenous = {i: key for i, key in named.items() if i not in moving}
        for f in dict.fromkeys(pairs[i][0] for i in moving):
            warnings.append(
                f"{where} does nothing for {f} under {rules.factors[f]}: capital can follow a "
                "sector's own path only if it is activity_specific."
            )
        for name, given in self.exogenous_sectors.items():
            rate = assumption("year", "", 0.0, key=f"{where}.{name}", given=given)
            setattr(self, f"growth of {name}", rate)

    def review(self, base: Benchmark, values: Mapping[str, Array]) -> None:
        """Refuse rates that give no base-year stock."""
        with np.errstate(all="ignore"):
            if _impossible(self._base_stocks(values)).any():
                raise InputError(_NO_STOCK)

    def fingerprint(self) -> None:
        """Nothing, since this block writes no equation."""

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store each activity's capital."""
        owned = grouped(dict.fromkeys(_pairs(base)), 1)
        tables.add(
            "activities",
            "capital",
            "Capital stock, in use",
            lambda m, a: sum(m.capital_stock[k] * m.employment[k] for k in owned.get(a, ())),
            unit=tables.unit_of("real"),
            additive=True,
        )

    def path(
        self, run: Run, values: Mapping[str, Array], planned: dict[str, Array]
    ) -> Iterator[Mapping[str, Array]]:
        """Give the base-year stocks, and then each year's as the indices that equations take."""
        endowment, allocation = planned["endowment"], planned["allocation"]
        base = self._base_stocks(values)
        stocks = base * np.ones(run.width)
        run.fail(_impossible(stocks), _NO_STOCK)
        yield {"capital_stock": base}
        while self.accumulates:
            stocks = self._advance(stocks, base, run, values, run.steps)
            endowment[self._factors] = self._by_kind(stocks) / self._by_kind(base)
            allocation[self._rows] = self._shares(stocks) / self._shares(base)
            yield {}

    def _base_stocks(self, values: Mapping[str, Array]) -> Array:
        """Base-year stocks: as given, or investment / (depreciation + growth) shared by income."""
        if not len(self._rows) or self._investment <= 0:
            return self._given
        share = self._income / self._income.sum()
        depreciation = _total(share * self._depreciation(values, 1))
        total = self._investment / (depreciation + values["baseline.capital_growth"])
        return np.where(self._measured, self._given, share * total)

    def _advance(
        self, stocks: Array, base: Array, run: Run, values: Mapping[str, Array], step: int
    ) -> Array:
        """The stocks of year `step`, from the year before, which `run` has solved."""
        used = held = run["employment"][self._rows]
        if "factor_mobility" in run:  # with corners: idle capital is still there
            owned = run["allocation"][self._rows] * run["endowment"][self._factors][self._kind]
            held = np.where(run["factor_mobility"][self._rows] > 0, owned, used)
        # Mobile capital has moved between activities, and a shock to its supply does not compound.
        stocks = self._by_kind(stocks)[self._kind] * self._shares(held * base)
        income = self._income * run["factor_price"][self._rows] * used
        depreciation = self._depreciation(values, step)
        new, is_open = np.zeros_like(stocks), np.ones((len(stocks), 1))
        for i, key in self._exogenous.items():
            growth = values[key][step - 1]
            new[i], is_open[i] = stocks[i] * np.maximum(growth + depreciation[i], 0), 0
        pool = run["private_investment"][0] * self._size - _total(new)
        run.fail(pool < 0, "The exogenous sectors need more new capital than is invested in all.")
        if is_open.any():
            mobility = values["baseline.capital_mobility"][step - 1]
            by_stock, by_income = (x * is_open / _total(x * is_open) for x in (stocks, income))
            share = np.maximum(by_stock + mobility * (by_income - by_stock), 0)
            if self._rigid.any():
                free = ~self._rigid
                rest = share * _total(by_stock * free) / _total(share * free)
                share = np.where(free & (share > 0), rest, by_stock * self._rigid)
            new += pool * share / _total(share)
        following = stocks * (1 - depreciation) + new
        for i, key in self._exogenous.items():
            following[i] = stocks[i] * (1 + values[key][step - 1])
        return following

    def _depreciation(self, values: Mapping[str, Array], step: int) -> Array:
        return values["baseline.depreciation"][self._activity, self._kind, step - 1]

    def _by_kind(self, stocks: Array) -> Array:
        return np.array([_total(stocks[self._kind == k]) for k in range(len(self._factors))])

    def _shares(self, stocks: Array) -> Array:
        return stocks / self._by_kind(stocks)[self._kind]


def _impossible(stocks: Array) -> NDArray[np.bool_]:
    return np.asarray(~np.all((stocks > 0) & np.isfinite(stocks), axis=0))


def _capital_only(base: Benchmark, rules: ResolvedClosure) -> list[str]:
    """The activities whose output is fixed by their capital, if they are many."""
    fixed = [f for f in base.factors_of(Kind.CAPITAL) if rules.factors[f] == "activity_specific"]
    rents = totals({k: v for k, v in base.factor_payments.items() if k[0] in fixed}, 1)
    paid = totals(base.factor_payments, 1)
    found = [a for a, rent in rents.items() if rent > (1 - _NEXT_TO_NOTHING) * paid[a]]
    return found if len(found) >= _FEWEST_RIGID else []


def _total(rows: Array) -> Array:
    """Add rows one after the other, so that a draw's sum does not depend on the batch's width."""
    return np.ascontiguousarray(rows).sum(axis=0)
