"""The steady state per effective worker that a SAM stands for, as in the paper's section c."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import Problems
from cge_model.inputs.values import RATE, resolve, within
from cge_model.protocol import Array, Input
from cge_model.ramsey.benchmark import CAPITAL, RamseyBenchmark
from cge_model.ramsey.mapping import SECTORS, TRADED
from cge_model.ramsey.settings import RamseyBaseline, RamseyElasticities

PER_CENT = 0.01
"""The paper's productivity equations give growth in per cent."""

_SHARE = within(0, 1, strict=True)
_RANGES = {
    "labour_growth": RATE,
    "productivity_growth": _SHARE,
    "depreciation": within(0, 1),
    "return_to_capital": _SHARE,
    "interest_rate": _SHARE,
    "skill_share": _SHARE,
    "minimum_consumption": within(0, 0.99),
    "relative_productivity": _SHARE,
}
_LEFT_OUT = {"relative_productivity": 0.5}
"""What a sector that a mapping leaves out gets in place of the default, as stored studies did."""
_BY_SECTOR = ("innovation", "adoption", "minimum_consumption", "relative_productivity")


def resolve_inputs(
    elasticities: RamseyElasticities,
    baseline: RamseyBaseline,
    base: RamseyBenchmark,
    warnings: list[str],
) -> dict[str, Input]:
    """Check each number, and spread it over the sectors where it has them."""
    inputs, problems = {}, Problems()
    for block, settings in {"elasticities": elasticities, "baseline": baseline}.items():
        for name, given in settings:
            if name == "shocks":
                continue
            key, default = f"{block}.{name}", type(settings).model_fields[name].default
            given = base.skill_share if name == "skill_share" and given is None else given
            if given is None or (name == "adjustment_cost" and baseline.interest_rate is not None):
                continue
            axes = {"sector": SECTORS} if name in _BY_SECTOR else {}
            default = _LEFT_OUT.get(name, default)
            if isinstance(default, dict):
                default = np.array([default[i] for i in SECTORS])
            with problems.noted():
                valid = _RANGES.get(name, within(0))
                inputs[key] = resolve(key, given, default if axes else 0.0, axes, valid, warnings)
    if (
        baseline.interest_rate is not None
        and baseline.adjustment_cost != RamseyBaseline().adjustment_cost
    ):
        problems.add(
            "baseline.interest_rate: in a steady state it follows from baseline.adjustment_cost. "
            "Give only one of the two."
        )
    problems.refuse()
    return inputs


@dataclass(frozen=True, eq=False)
class SteadyState:
    """The rates and stocks that make a SAM a steady state.

    Each array has a last dimension for the draw.
    """

    base: RamseyBenchmark
    values: Mapping[str, Array]
    """The inputs, by dotted key."""

    def given(self, name: str) -> Array:
        """An input of the `baseline` block."""
        return self.values[f"baseline.{name}"]

    @cached_property
    def growth(self) -> Array:
        """The growth of effective labour, and so of every volume (g + n)."""
        return self.given("productivity_growth") + self.given("labour_growth")

    @cached_property
    def capital(self) -> Array:
        """The stock that earns the SAM's capital income (K)."""
        return self.base.factor_income(CAPITAL) / self.given("return_to_capital")

    @cached_property
    def investment_rate(self) -> Array:
        """The investment that keeps capital per effective worker constant (I / K)."""
        return self.given("depreciation") + self.growth

    @cached_property
    def adjustment_share(self) -> Array:
        """The part of the SAM's investment spending that is adjustment costs."""
        spent = self.base.total_investment
        if "baseline.adjustment_cost" in self.values:
            return self.given("adjustment_cost") * self.investment_rate * self.capital / spent
        value = self._dividends / (self.given("interest_rate") - self.growth)
        return value * self.investment_rate / spent - 1

    @cached_property
    def firm_value(self) -> Array:
        """Capital at the marginal cost of investment, which counts adjustment twice (q K)."""
        return self.base.total_investment * (1 + self.adjustment_share) / self.investment_rate

    @cached_property
    def interest_rate(self) -> Array:
        """The rate at which growing dividends are worth the firms' value (r)."""
        return self.growth + self._dividends / self.firm_value

    @cached_property
    def time_preference(self) -> Array:
        """The rate at which the Euler equation lets consumption grow with the economy (ρ)."""
        return (1 + self.interest_rate) / (1 + self.growth) - 1

    @cached_property
    def debt(self) -> Array:
        """The foreign debt that the trade surplus keeps growing with the economy."""
        return (self.base.exports - self.base.imports) / (self.interest_rate - self.growth)

    @cached_property
    def adoption(self) -> Array:
        """By sector, the part of productivity growth that innovation leaves. This sets λ."""
        innovation = self.given("skill_share") ** self.values["elasticities.innovation"]
        return self.given("productivity_growth") - PER_CENT * innovation

    @cached_property
    def supernumerary(self) -> Array:
        """Spending above minimum consumption."""
        spent = np.array([[self.base.consumption[i]] for i in SECTORS])
        return (spent * (1 - self.given("minimum_consumption"))).sum(0)

    @cached_property
    def _dividends(self) -> float:
        return self.base.factor_income(CAPITAL) - self.base.total_investment

    def parameters(self) -> dict[str, Array]:
        """The Pyomo model's parameters that are the same in all years."""
        plain = ("labour_growth", "depreciation", "minimum_consumption", "relative_productivity")
        own = ("growth", "time_preference", "adjustment_share", "firm_value")
        spillovers = [self.values[f"elasticities.{k}_spillover"] for k in ("trade", "domestic")]
        return {
            **{name: self.given(name) for name in plain},
            **{name: getattr(self, name) for name in own},
            **{name: self.values[f"elasticities.{name}"] for name in ("armington", "cet")},
            "innovation_elasticity": self.values["elasticities.innovation"],
            "adoption_elasticity": self.values["elasticities.adoption"],
            "spillover_elasticity": np.array(np.broadcast_arrays(*spillovers)),
            "base_adoption": self.adoption,
            "base_skill_share": self.given("skill_share"),
        }

    def exogenous(self) -> dict[str, Array]:
        """What a shock may change, in any one year, shaped (member, draw)."""
        base = self.base
        values = {
            "tariff": base.tariff / base.imports,
            "export_tax": base.export_tax / base.exports,
            "activity_tax": [[base.activity_tax[i] / base.output(i)] for i in SECTORS],
            "world_import_price": 1.0,
            "world_export_price": 1.0,
            "skill_share": self.given("skill_share"),
            "interest_rate": self.interest_rate,
            "frontier_growth": self.given("productivity_growth"),
        }
        return {name: np.atleast_2d(np.asarray(value)) for name, value in values.items()}

    def problems(self) -> Iterator[tuple[NDArray[np.bool_], str]]:
        """Mark the draws for which the SAM is no steady state, and say why."""
        base = self.base
        if (shrinks := self.investment_rate <= 0).any():
            yield (
                shrinks,
                "baseline.depreciation: with growth it comes to 0 or less, so a steady state "
                "would need no investment. Raise one of them.",
            )
        most = base.investment[TRADED] / base.total_investment
        key = "adjustment_cost" if "baseline.adjustment_cost" in self.values else "interest_rate"
        share = np.where(shrinks, 0, self.adjustment_share)
        if (wrong := ~((share >= 0) & (share < most))).any():
            advice = "Narrow its range" if wrong.size > 1 else self._possible(key, most)
            yield (
                wrong,
                f"baseline.{key}: adjustment costs would be negative, or exceed all investment "
                f"spending on traded goods. {advice}.",
            )
        yield (
            np.any(self.adoption < 0, axis=0),
            "baseline.productivity_growth: innovation alone (the skill share to the power "
            "elasticities.innovation, in per cent) exceeds it, so adoption would be negative. "
            "Raise the growth rate or that elasticity.",
        )

    def _possible(self, key: str, most: float) -> str:
        """Say which values of `adjustment_cost` or `interest_rate` would give a steady state."""
        if key == "adjustment_cost":
            limit = self.given(key) * most / self.adjustment_share
            return f"For this SAM and mapping it must be under {limit.item():.3g}"
        margin = self._dividends * self.investment_rate / self.base.total_investment
        low, high = self.growth + margin / (1 + most), self.growth + margin
        return f"For this SAM and mapping it must lie between {low[0]:.4f} and {high[0]:.4f}"
