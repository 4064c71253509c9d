"""What `cge explain` reads from the stored tables, without solving anything."""

from analysis.measures import welfare
from analysis.read.scenarios import Scenarios
from analysis.read.study import BASELINE, Floats, StoredColumn, StoredTable, Study
from analysis.summaries.accounting import Breakdown, Contribution
from cge_model.errors import InputError, suggest

_ALIASES = {"gdp": "real_gdp", "government": "government_savings"}
WELFARE_NAMES = (welfare.VARIATION, f"households.{welfare.VARIATION}")
WELFARE_NOTE = (
    "Incomes are in money, so their split from prices depends on the numeraire; the sum does not. "
    "More tax or saving counts as a loss."
)


def find_column(
    study: Study, outcome: str, account: str | None
) -> tuple[StoredTable, StoredColumn] | tuple[None, None]:
    """Find a column by its name, or as TABLE.COLUMN, in the first table that has the account."""
    prefix, _, name = outcome.rpartition(".")
    tables = [table for table in study.tables.values() if prefix in ("", table.name)]
    if not any(name in table.columns for table in tables):
        name = _ALIASES.get(name, name)
    holding = [table for table in tables if name in table.columns]
    for table in holding:
        if _row_name(account) in table.accounts:
            return table, table.columns[name]
    if holding and (prefix or account is None or "," not in account):
        known = [one for table in holding for one in table.accounts if one]
        if known and (account is None or all(table.name != "macro" for table in holding)):
            problem = f'has no account "{account}"' if account else "needs an account"
            raise InputError(f"{outcome} {problem}. {suggest(account or '', known)}")
    return None, None


def central_levels(
    scenarios: Scenarios,
    table: StoredTable,
    column: StoredColumn,
    account: str | None,
    case: tuple[int, str, int],
) -> tuple[float, ...]:
    """Give a result in the baseline and under a policy. `case` is (combination, policy, year)."""
    combination, shock, year = case
    place = (table.years.index(year), table.accounts.index(_row_name(account)))
    runs = (_solved_central(scenarios, table.name, combination, run) for run in (BASELINE, shock))
    return tuple(float(run[column.name][place]) for run in runs)


def welfare_by_source(
    scenarios: Scenarios, combination: int, shock: str, year: int, account: str | None
) -> Breakdown:
    """Split the variation of a household, of a group of them, or without `account` of all.

    The change in money spent is split by the model's `spending_parts`. The rest is due to prices.
    """
    table = scenarios.study.tables["households"]
    known = {name: [name] for name in table.accounts} | table.groups
    known[welfare.EVERYONE] = table.accounts
    if (account := account or welfare.EVERYONE) not in known:
        raise InputError(
            f'{welfare.VARIATION} has no account "{account}". {suggest(account, known)}'
        )
    if year not in table.years:
        raise InputError(f"{year} is not stored. {suggest(str(year), map(str, table.years))}")
    runs = [_solved_central(scenarios, table.name, combination, run) for run in (BASELINE, shock)]
    rows = [table.accounts.index(name) for name in known[account]]

    def levels(column: str, sign: float = 1) -> tuple[float, float]:
        old, new = (sign * float(run[column][table.years.index(year), rows].sum()) for run in runs)
        return old, new

    signs = scenarios.study.model.get("spending_parts") or {}
    signs = signs if signs and signs.keys() <= table.columns.keys() else {"spending": 1}
    parts = []
    for column, sign in signs.items():
        old, new = levels(column, sign)
        if old or new:
            parts.append(Contribution(table.columns[column].title, old, new, new - old))
    (_, variation), (spent, spends) = levels(welfare.VARIATION), levels("spending")
    parts.append(Contribution("Prices", None, None, variation - (spends - spent)))
    unit = table.columns[welfare.VARIATION].unit
    return Breakdown(welfare.VARIATION, "By its sources", unit, 0.0, variation, parts, False)


def _solved_central(
    scenarios: Scenarios, table: str, combination: int, run: str
) -> dict[str, Floats]:
    """Give a table's columns in the central case of the baseline or of a policy."""
    central = scenarios.central(table, combination, run)
    if central is None:
        raise InputError(
            f"The central case of {run} is not solved, so there is nothing to explain."
        )
    return central


def _row_name(account: str | None) -> str:
    return " / ".join(part.strip() for part in (account or "").split(","))
