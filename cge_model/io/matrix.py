"""A matrix as a file gives it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from cge_model.errors import InputError, lines_of
from cge_model.io import limits

_TOTAL = re.compile(
    r"(grand|sub|row|col|column)?(totals?|totaux|totale|totales|tot|sum|summe|suma|gesamt|jumlah)"
    r"(row|col|column|columns|rows|general|receipts|payments|income|expenditures?)?"
    r"|check|diff|difference|error|gap|итого|всего|合计|总计|汇总|合計|합계"
)
MISSING = frozenset({"NA", "NaN", "nan", "n.a.", "n/a", "N/A", "NULL"})
"""How R, Python, databases and yearbooks write an empty cell."""
MISSING_NOTE = "Cells that hold NA or NaN were read as empty."


@dataclass(frozen=True, eq=False)
class Matrix:
    """A square table of accounts with distinct names."""

    source: str
    accounts: tuple[str, ...]
    values: NDArray[np.float64]
    written: NDArray[np.bool_]
    """Which cells hold a number, even 0, rather than nothing."""
    labels: Mapping[str, str] = field(default_factory=dict)
    addresses: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """Each account's column letters and row number in the sheet."""
    notes: tuple[str, ...] = ()
    repeats: Mapping[str, str] = field(default_factory=dict)
    """The file's own name for each account that was numbered, as RICE.2, to tell it apart."""
    is_transposed: bool = False
    """Whether `values` has the file's rows as its columns."""
    headings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The other texts beside or above each account's name, nearest first: its description, the
    groups that it stands under, and its entries in columns of kinds."""

    def cell(self, receiver: str, payer: str) -> str:
        """Name a payment's cell as the user sees it in the file."""
        row, column = (payer, receiver) if self.is_transposed else (receiver, payer)
        place = f'row "{row}", column "{column}"'
        if row in self.addresses and column in self.addresses:
            return f"{place} ({self.addresses[column][0]}{self.addresses[row][1]})"
        return place

    def transposed(self) -> "Matrix":
        """The same with payers and receivers exchanged."""
        return replace(
            self, values=self.values.T, written=self.written.T, is_transposed=not self.is_transposed
        )

    def without_totals(self) -> "Matrix":
        """Drop totals and subtotals, known by their names or by what they add up to."""
        keep = [i for i, name in enumerate(self.accounts) if not is_total(name)]
        for end in (-1, 0):
            if len(keep) > 4 and _adds_up(self._among(keep), end):
                keep.pop(end)
        keep = [i for i in keep if not self._is_subtotal(i, keep)]
        if len(keep) == len(self.accounts):
            return self
        pairs = np.ix_(keep, keep)
        accounts = tuple(self.accounts[i] for i in keep)
        return replace(
            self, accounts=accounts, values=self.values[pairs], written=self.written[pairs]
        )

    def _among(self, keep: list[int]) -> NDArray[np.float64]:
        return self.values if len(keep) == len(self.accounts) else self.values[np.ix_(keep, keep)]

    def _is_subtotal(self, i: int, keep: list[int]) -> bool:
        """Whether an account called a total of something is the sum of those just before it."""
        name = f"{self.accounts[i]} {self.labels.get(self.accounts[i], '')}"
        if not re.search(r"total|\bsum\b|\ball\b", name, re.IGNORECASE):
            return False
        at = keep.index(i)
        size = np.abs(self.values[i, keep]).sum()
        for others in (keep[:at][::-1], keep[at + 1 :]):
            running = self.values[np.ix_(others, keep)].cumsum(axis=0)
            if (np.abs(running - self.values[i, keep]).sum(axis=1) < 0.005 * size).any():
                return True
        return False


def _adds_up(values: NDArray[np.float64], end: int) -> bool:
    """Whether the first (0) or last (-1) row or column is, within 2%, the sum of the others."""

    def is_sum(cells: NDArray[np.float64]) -> bool:
        inner = cells[:, :-1] if end else cells[:, 1:]
        excess = np.abs(inner.sum(axis=0) - 2 * inner[end]).sum()
        return bool(excess < 0.02 * np.abs(inner[end]).sum())

    return is_sum(values) or is_sum(values.T)


def name_key(name: str) -> str:
    """What two spellings of one account have in common."""
    return "".join(name.casefold().split())


def is_total(name: str) -> bool:
    """Whether a heading names a total or a check."""
    return bool(_TOTAL.fullmatch(re.sub(r"[\W_]|(?<=\.)\d+$", "", name.casefold())))


def check_accounts(count: int, source: str) -> None:
    """Refuse a matrix with too many accounts, before memory is set aside for it."""
    if count > limits.ACCOUNTS:
        raise InputError(
            f"{source} has {count:,} accounts, and the limit is {limits.ACCOUNTS:,}. "
            "Aggregate it first."
        )


def not_numbers(source: str, cells: list[str]) -> InputError:
    """The error for text where numbers belong."""
    return InputError(
        f"{source}: text stands where a number belongs.{lines_of(cells)}\n"
        "Put a number there, or leave the cell empty for zero."
    )
