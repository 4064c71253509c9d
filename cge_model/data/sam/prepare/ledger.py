"""A balanced SAM while it is being changed. Every operation keeps it balanced."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cge_model.data.sam.sam import Kind, Kinds, Sam
from cge_model.errors import listing
from cge_model.io.matrix import Matrix
from cge_model.io.numbers import amount
from cge_model.protocol import Array

_CODES = {kind: k for k, kind in enumerate(Kind)}


class Ledger:
    """A SAM under preparation, with the record of what was changed and what was refused.

    Accounts are given by position, and keep it throughout: one that is merged away is left empty.
    `dust` is the size below which a cell is only floating-point error.
    """

    def __init__(self, matrix: Matrix, kinds: Iterable[Kind]) -> None:
        self.matrix = matrix
        self.names, self.kinds = list(matrix.accounts), list(kinds)
        self.values = self._room = matrix.values.copy()
        self.dust = 1e-13 * np.abs(self.values).max()
        self.problems: list[str] = []
        self.partners: dict[str, tuple[Array, Array]] = {}
        """The row and column of each rest-of-world account, where there were several."""
        self._changes: dict[str, tuple[list[str], list[float]]] = {}
        self._codes = np.array([_CODES[kind] for kind in self.kinds])

    def of(self, kinds: Kinds) -> list[int]:
        """The accounts of these kinds."""
        return involved(self._mask(kinds))

    def flows(
        self, payers: Kinds, receivers: Kinds, only_negative: bool = False
    ) -> Iterator[tuple[int, int, float]]:
        """Yield payer, receiver and size of the payments between kinds, as they stand now."""
        down, across = self.of(receivers), self.of(payers)
        block = self.values[np.ix_(down, across)]
        for i, j in np.argwhere((-block if only_negative else np.abs(block)) > self.dust):
            yield across[j], down[i], float(block[i, j])

    def receipts(self, account: int, payers: Kinds) -> Array:
        """An account's row, with zeros but for these kinds."""
        return self.values[account] * self._mask(payers)

    def payments(self, account: int, receivers: Kinds) -> Array:
        """An account's column, with zeros but for these kinds."""
        return self.values[:, account] * self._mask(receivers)

    def _mask(self, kinds: Kinds) -> NDArray[np.bool_]:
        wanted = np.zeros(len(_CODES) + 1, dtype=bool)
        wanted[[_CODES[kind] for kind in ((kinds,) if isinstance(kinds, Kind) else kinds)]] = True
        return wanted[self._codes]

    def rekind(self, account: int, kind: Kind) -> None:
        """Change an account's kind."""
        self.kinds[account], self._codes[account] = kind, _CODES[kind]

    def add(self, name: str, kind: Kind) -> int:
        """Open an account. An activity and a commodity may share a name, and no others."""
        twin = {Kind.ACTIVITY: Kind.COMMODITY, Kind.COMMODITY: Kind.ACTIVITY}.get(kind)
        taken = {self.names[i].casefold() for i in self.of(tuple(k for k in Kind if k is not twin))}
        while name.casefold() in taken:
            name += "_"
        self.names.append(name)
        self.kinds.append(kind)
        self._codes = np.append(self._codes, _CODES[kind])
        count = len(self.names)
        if count > len(self._room):  # copying the matrix for each new account would take cubic time
            self._room = np.pad(self.values, (0, 8 + count // 4))
        self.values = self._room[:count, :count]
        return len(self.names) - 1

    def named(self, name: str, kind: Kind) -> int:
        """An account that preparation adds, opened when it is first needed."""
        for i in range(len(self.matrix.accounts), len(self.names)):
            if self.kinds[i] is kind and self.names[i].rstrip("_") == name:
                return i
        return self.add(name, kind)

    def the(self, kind: Kind) -> int:
        """The one account of a kind, opened if the SAM has none."""
        return (self.of(kind) or [self.add(kind.value, kind)])[0]

    def pay(self, size: float, *path: int) -> None:
        """Add `size` to each payment along a chain of accounts.

        The SAM stays balanced only if the chain ends where it began, or the caller completes it.
        """
        for payer, receiver in pairwise(path):
            if payer != receiver:
                self.values[receiver, payer] += size

    def detour(self, size: float, *path: int) -> None:
        """Send part of the first account's payment to the last through those between."""
        self.pay(-size, path[0], path[-1])
        self.pay(size, *path)

    def reverse(self, payer: int, receiver: int) -> None:
        """Turn a payment into its negative in the other direction."""
        self.pay(-self.values[receiver, payer], payer, receiver, payer)

    def merge(self, account: int, into: int) -> None:
        """Add one account's row and column to another's."""
        self.values[into] += self.values[account]
        self.values[:, into] += self.values[:, account]
        self.values[account] = self.values[:, account] = self.values[into, into] = 0.0
        self.close(account)

    def bypass(self, account: int, treatment: str) -> None:
        """Let an account's payers pay its receivers, in the proportions in which it does."""
        received, paid = self.values[account].copy(), self.values[:, account].copy()
        if paid.sum() > self.dust:
            self.values += np.outer(paid / paid.sum(), received)
            self.values[account] = self.values[:, account] = 0.0
            np.fill_diagonal(self.values, 0.0)
            self.close(account)
            self.note(treatment, self.names[account], paid.sum())

    def merge_all(self, kind: Kind) -> None:
        """Keep one account of a kind, under the largest one's name."""
        size = np.abs(self.values.sum(axis=1))
        accounts = sorted(self.of(kind), key=lambda i: (-size[i], self.names[i]))
        for other in accounts[1:]:
            self.note(f"Merged into {self.names[accounts[0]]}", self.names[other])
            self.merge(other, accounts[0])

    def note(self, treatment: str, what: str, size: float | None = None) -> None:
        """Record a change. Those with the same treatment are reported together."""
        if size is None or abs(size) > self.dust:
            names, sizes = self._changes.setdefault(treatment, ([], []))
            names.append(what)
            sizes.extend([] if size is None else [size])

    def note_flow(self, treatment: str, payer: int, receiver: int, size: float) -> None:
        """Record a change to one payment."""
        self.note(treatment, f"{self.names[payer]} to {self.names[receiver]}", size)

    def refuse(self, payer: int, receiver: int, why: str) -> None:
        """Record a payment that has no treatment."""
        cell = self.matrix.cell(self.names[receiver], self.names[payer])
        self.problems.append(f"{cell} = {amount(self.values[receiver, payer])}: {why}")

    @property
    def changes(self) -> list[str]:
        """One sentence for each treatment, with its largest cases first."""
        lines = []
        for treatment, (names, sizes) in self._changes.items():
            if sizes:
                names = [names[k] for k in np.argsort(-np.abs(sizes), kind="stable")]
            total = f" ({amount(sum(sizes))} in all)" if sizes else ""
            lines.append(f"{treatment}: {listing(list(dict.fromkeys(names)), 8)}{total}.")
        return lines

    def clear_dust(self) -> None:
        """Clear what is left of cells that cancelled."""
        self.values[np.abs(self.values) <= self.dust] = 0.0

    def close(self, account: int) -> None:
        """Leave out an account that has no flows."""
        self._codes[account] = len(_CODES)

    def trade_by_partner(self) -> tuple[list[str], Array, Array]:
        """The partners, and imports and exports by commodity and partner."""
        goods = self.of(Kind.COMMODITY)
        flows = np.array(list(self.partners.values()))[:, :, goods].clip(min=0)
        trading = involved(flows.sum(axis=(1, 2)))
        names = [list(self.partners)[k] for k in trading]
        return names, flows[trading, 0].T, flows[trading, 1].T

    def sam(self) -> Sam:
        """The accounts that are still open."""
        keep = self.of(tuple(Kind))
        names = tuple(self.names[i] for i in keep)
        kinds = tuple(self.kinds[i] for i in keep)
        labels = self._plain_names(names, kinds) | dict(self.matrix.labels)
        labels = {name: labels[name] for name in names if name in labels}
        return Sam(names, kinds, self.values[np.ix_(keep, keep)], labels, self.matrix.source)

    def _plain_names(self, names: tuple[str, ...], kinds: tuple[Kind, ...]) -> dict[str, str]:
        """Label RICE.3 as RICE, if no other account of its kind has that name in the file."""
        plain = [self.matrix.repeats.get(name, name) for name in names]
        counts = Counter(zip(plain, kinds, strict=True))
        return {
            name: own
            for name, own, kind in zip(names, plain, kinds, strict=True)
            if own != name and counts[own, kind] == 1
        }


def shares(weights: Array) -> list[tuple[int, float]]:
    """The positions of the positive weights, each with its share of them."""
    at = np.flatnonzero(weights > 0)
    return list(zip(at.tolist(), (weights[at] / weights[at].sum()).tolist(), strict=True))


def involved(amounts: Array | NDArray[np.bool_]) -> list[int]:
    """The positions of the amounts that are not zero."""
    return np.flatnonzero(amounts).tolist()
