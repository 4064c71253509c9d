"""Government and foreign debt, and the interest on what is added to them after the base year."""

from collections.abc import Mapping
from typing import Any

from cge_model.blocks.block import Block
from cge_model.blocks.declare import exogenous, parameter, setting
from cge_model.settings import Number, Settings
from cge_model.standard.benchmark import Benchmark
from cge_model.standard.tables import StandardTables


class InterestRates(Settings):
    """A real rate of interest for each debt."""

    government: Number
    """On the government's debt."""
    foreign: Number
    """On foreign debt."""


class DebtSettings(Settings):
    """The stocks at the end of the base year, in the SAM's unit."""

    government: Number = 0.0
    """The government's net debt."""
    foreign: Number = 0.0
    """The country's net liabilities abroad."""
    interest: Number | InterestRates
    """The real rate on new debt: one for both, or one for each."""


class Debt(Block):
    """The government borrows its deficit from savers, who borrow the current account's abroad.

    Interest on the base year's debts is in the SAM already, so only that on their change is added.
    Households and enterprises share it as they share base-year saving. Government debt is indexed
    to the numeraire, and foreign debt is in foreign currency.
    """

    optional = True
    stocks = setting(DebtSettings, "Debts in the base year, and their interest", key="data.debt")
    new_government_debt = exogenous(
        None, "Opening government debt, less the base year's", unit="real"
    )
    new_foreign_debt = exogenous(None, "Opening foreign debt, less the base year's", unit="foreign")
    after_base_year = exogenous(None, "0 in the base year, and then 1", unit="rate")

    def calibrate(self, base: Benchmark) -> None:
        """Make the stocks and the rates parameters, so that a design can vary them."""
        self.base_government_debt = _stock("government", self.stocks.government)
        self.base_foreign_debt = _stock("foreign", self.stocks.foreign)
        rates = self.stocks.interest
        if isinstance(rates, InterestRates):
            self.government_interest = _rate("interest.government", rates.government)
            self.foreign_interest = _rate("interest.foreign", rates.foreign)
        else:
            self.interest_rate = _rate("interest", rates)
        savers = {i: saved for i, saved in base.savings.items() if saved > 0} or base.spending
        self.savers = {i: saved / sum(savers.values()) for i, saved in savers.items()}
        self.notes.append(
            "Government debt falls by government savings, which are "
            f"{base.government_savings / base.gdp:.1%} of GDP in the base year. The SAM does not "
            "tell public investment from private, so the baseline's is not counted as a deficit."
        )

    def fingerprint(self) -> Any:
        """Whether there is one rate or two."""
        return hasattr(self, "interest_rate")

    def contribute(self, m: Any, base: Benchmark) -> None:
        """Pay the interest."""
        is_common = hasattr(self, "interest_rate")

        @m.Expression()
        def interest(m: Any) -> Any:
            """What the government pays on its new debt, at current prices."""
            rate = m.interest_rate if is_common else m.government_interest
            return rate * m.new_government_debt * m.component(self.closure.numeraire)

        @m.Expression()
        def interest_abroad(m: Any) -> Any:
            """What the country pays on its new foreign debt, in foreign currency."""
            return (m.interest_rate if is_common else m.foreign_interest) * m.new_foreign_debt

        for i, share in self.savers.items():
            m.flows.pay(base.government, i, share * m.interest)
            # As with all flows from abroad, income is net of it, and so is the tax on income.
            m.flows.pay(base.abroad, i, -share * m.interest_abroad * m.exchange_rate)

    def equations(self, m: Any, base: Benchmark) -> None:
        """Add each year's balances to the stocks."""

        @m.Expression()
        def government_borrowing(m: Any) -> Any:
            """All deficits since the base year, this year's too, in units of the numeraire."""
            deficit = -m.government_savings / m.component(self.closure.numeraire)
            return m.new_government_debt + m.after_base_year * deficit

        @m.Expression()
        def foreign_borrowing(m: Any) -> Any:
            """All foreign savings since the base year."""
            return m.new_foreign_debt + m.after_base_year * m.capital_inflow

    def next_year(self, m: Any, base: Benchmark) -> Mapping[str, Any]:
        """This year's closing stocks open the next."""
        return {
            "new_government_debt": m.government_borrowing,
            "new_foreign_debt": m.foreign_borrowing,
            "after_base_year": 1.0,
        }

    def results(self, tables: StandardTables, base: Benchmark) -> None:
        """Store the closing stocks, and the interest."""

        def government(m: Any) -> Any:
            real = m.base_government_debt / base.size + m.government_borrowing
            return real * m.component(self.closure.numeraire)

        def foreign(m: Any) -> Any:
            return m.base_foreign_debt / base.size + m.foreign_borrowing

        for name, meaning, rule, unit in (
            ("government_debt", "Government debt, at the year's end", government, "nominal"),
            ("foreign_debt", "Foreign debt, at the year's end", foreign, "foreign"),
            ("interest", "Interest on new government debt", lambda m: m.interest, "nominal"),
            (
                "interest_abroad",
                "Interest on new foreign debt",
                lambda m: m.interest_abroad,
                "foreign",
            ),
        ):
            tables.add("macro", name, meaning, rule, unit=unit, deviation="difference")


def _stock(key: str, given: float) -> Any:
    doc = "Debt at the end of the base year, in the SAM's unit"
    return parameter(None, doc, 0.0, key=f"data.debt.{key}", typical=0.0, given=given)


def _rate(key: str, given: float) -> Any:
    doc, where = "Real rate of interest", f"data.debt.{key}"
    return parameter(
        None, doc, 0.0, key=where, low=-1, high=1, strict=True, typical=0.05, given=given
    )
