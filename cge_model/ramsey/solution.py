"""The Ramsey model's solved paths, turned into levels, welfare and sources of growth."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cge_model.protocol import Array
from cge_model.ramsey.benchmark import CAPITAL, PRIMARY
from cge_model.ramsey.calibration import SteadyState
from cge_model.ramsey.mapping import SECTORS, SKILLS


@dataclass(frozen=True, eq=False)
class Solution:
    """Solved paths per effective worker. All arrays are shaped (year, member, draw)."""

    steady: SteadyState
    paths: Mapping[str, Array]
    baseline: "Solution | None" = None
    """What it is compared with, if that is not the steady state."""

    def __getitem__(self, name: str) -> Array:
        return self.paths[name]

    def in_baseline(self, name: str) -> Array:
        """The baseline's path of an index that is 1 in the steady state."""
        return self.baseline[name] if self.baseline else np.ones_like(self[name])

    def equivalent_variation(self) -> Array:
        """What each year's gain in utility would cost at the baseline's prices."""
        price = self.in_baseline("supernumerary") / self.in_baseline("utility")
        gain = self["utility"] - self.in_baseline("utility")
        return self.money(self.steady.supernumerary * gain * price)

    def grown(self, rate: Array) -> Array:
        """An index that grows from 1 in the base year."""
        return (1 + rate) ** np.arange(len(self["capital"]))[:, None, None]

    def money(self, flow: Array) -> Array:
        """A flow per effective worker, in the SAM's unit."""
        return flow * self._size

    @cached_property
    def _size(self) -> Array:
        return self.steady.base.size * self.grown(self.steady.growth)

    @cached_property
    def per_worker(self) -> Array:
        """The trend of productivity and of wages."""
        return self.grown(self.steady.growth) / self.grown(self.steady.given("labour_growth"))

    @cached_property
    def consumed(self) -> Array:
        """Consumption at base-year prices."""
        return sum_over_sectors(self["consumption"], self.steady.base.consumption.__getitem__)

    @cached_property
    def real_gdp(self) -> Array:
        """Final demand and net exports at base-year prices."""
        base = self.steady.base
        net_exports = base.exports * self["exports"] - base.imports * self["imports"]
        return self.consumed + sum_over_sectors(self["investment_demand"]) + net_exports

    @cached_property
    def cpi(self) -> Array:
        """The cost of the base year's basket."""
        base = self.steady.base
        return (
            sum_over_sectors(self["composite_price"], base.consumption.__getitem__)
            / base.total_consumption
        )

    @cached_property
    def employed(self) -> Array:
        """Each factor's use, by year, factor, sector and draw, in persons or in the SAM's unit."""
        steady, base = self.steady, self.steady.base
        force = base.workers or base.size * sum(map(base.factor_income, SKILLS))
        labour = force * self.grown(steady.given("labour_growth"))
        skilled = steady.given("skill_share")
        totals = np.broadcast_arrays(
            labour * (1 - skilled), labour * skilled, self.money(steady.capital)
        )
        shares = [
            [base.factor_payments[f, i] / base.factor_income(f) for i in SECTORS] for f in PRIMARY
        ]
        indices = self["employment"].reshape(len(labour), len(PRIMARY), len(SECTORS), -1)
        return np.stack(totals, axis=1) * np.array(shares)[..., None] * indices

    @cached_property
    def lasting_gain(self) -> Array:
        """The constant addition to baseline spending that is worth as much as the whole path.

        Utility is discounted at the rate of time preference, and the last year goes on for ever.
        """
        usual = self.in_baseline("utility")
        gain = np.expm1(self._discounted_mean(np.log(self["utility"] / usual)))
        gain = gain * self.steady.supernumerary * self._discounted_mean(usual)
        return gain * (np.arange(len(usual)) > 0)[:, None, None]

    def lasting_consumption(self) -> Array | float:
        """The constant consumption that is worth as much as the baseline's."""
        if self.baseline is None:
            return self.steady.base.total_consumption
        return self._discounted_mean(self.baseline.consumed)

    def _discounted_mean(self, path: Array) -> Array:
        patience = self.steady.time_preference
        weights = patience / self.grown(patience)[1:]
        weights[-1] *= (1 + patience) / patience
        return (weights * path[1:]).sum(0)

    def sources(self) -> Array:
        """Growth accounting, in per cent of the baseline's real GDP.

        A sector's change in output is split in proportion to the logarithmic changes in its
        productivity and in the economy's factor supplies, each times its share. What is left comes
        from factors that move between sectors, and from trade at prices that taxes distort.
        """
        base = self.steady.base
        change = np.log(self["output"] / self.in_baseline("output"))
        mean = np.divide(np.expm1(change), change, out=np.ones_like(change), where=change != 0)
        mean = mean * self.in_baseline("output")
        weight = mean * by_sector(lambda i: base.value_added(i) + base.activity_tax[i])

        def effect(index: Array, *factors: str) -> Array:
            share = by_sector(lambda i: sum(base.factor_share(f, i) for f in factors))
            return sum_over_sectors(weight * share * np.log(index))

        factors, productivity = (
            self[name] / self.in_baseline(name) for name in ("factor_supply", "productivity")
        )
        supply = {f: factors[:, [n]] for n, f in enumerate(PRIMARY)}
        parts = [effect(supply[CAPITAL], CAPITAL), effect(productivity, *SKILLS)]
        parts.append(np.sum([effect(supply[f], f) for f in SKILLS], axis=0))
        gdp = self.real_gdp
        usual = self.baseline.real_gdp if self.baseline else gdp[0]
        return 100 * np.concatenate([*parts, gdp - usual - sum(parts)], axis=1) / usual


def by_sector(value: Callable[[str], float]) -> Array:
    """A number for each sector, shaped (sector, 1) so that it broadcasts over draws."""
    return np.array([[value(i)] for i in SECTORS])


def sum_over_sectors(values: Array, weight: Callable[[str], float] = lambda _: 1.0) -> Array:
    """The weighted sum of an array shaped (year, sector, draw), shaped (year, 1, draw)."""
    return (values * by_sector(weight)).sum(1, keepdims=True)
