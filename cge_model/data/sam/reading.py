"""A SAM as its file has it, the right way round and with a kind for every account."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cge_model.data.sam.accounts import AccountTable, account_rows, read_accounts, stated_kinds
from cge_model.data.sam.classify.infer import Inference, infer_kinds
from cge_model.data.sam.classify.plausibility import absurdities, doubts
from cge_model.data.sam.locate.search import find_matrix, open_data
from cge_model.data.sam.sam import Kind, Sam
from cge_model.data.sam.satellite import unu_wider
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError, lines_of, listing
from cge_model.io.grid import Book
from cge_model.io.matrix import Matrix
from cge_model.io.write import csv_text

_CLEARLY_BETTER = 5.0
"""The gain in fit, on the scale of `classify.pattern`, at which a SAM is taken to be transposed."""


class KindsError(InputError):
    """The SAM was refused, and correcting the kinds of its accounts might mend that."""


@dataclass(frozen=True, eq=False)
class Reading:
    """What was read, and what had to be worked out."""

    book: Book
    matrix: Matrix
    inference: Inference
    given: frozenset[str]
    """The accounts whose kinds the user stated."""
    unchecked: Mapping[str, str]
    """Those of them that the user's table still marks as guesses, with the remark."""
    may_be_transposed: bool

    @cached_property
    def sam(self) -> Sam:
        """The file's own cells."""
        m = self.matrix
        return Sam(m.accounts, self.inference.kinds, m.values, m.labels, m.source)

    @property
    def inferred(self) -> str:
        """The kinds that the user did not state, in one line; empty if there are none."""
        parts = []
        for kind in Kind:
            if names := [name for name in self.sam.names(kind) if name not in self.given]:
                parts.append(f"{kind}: {listing(names, 3 if len(names) > 6 else 6)}")
        return f"Inferred kinds. {'; '.join(parts)}." if parts else ""

    @property
    def notes(self) -> list[str]:
        """What the user should know of how the file was read."""
        return [*self.matrix.notes, *filter(None, [self.inferred])]

    @cached_property
    def doubts(self) -> dict[str, str]:
        """The accounts whose kinds the user should check, each with the reason."""
        return doubts(self.sam, self.inference) | dict(self.unchecked)

    @property
    def warnings(self) -> list[str]:
        """The doubts, as sentences."""
        kinds = dict(zip(self.matrix.accounts, self.inference.kinds, strict=True))
        guesses = [f"{name} as {kinds[name]} ({why})" for name, why in self.doubts.items()]
        warnings = [
            "These kinds are guesses, so check them, and state them in data.accounts with the "
            f'column "check" empty: {listing(guesses, 12)}.'
        ] * bool(guesses)
        if self.inference.is_nameless and not self.given:
            warnings.append("The kinds rest on the flows alone, so check them all: cge sam check.")
        if self.may_be_transposed:
            warnings.append("The flows fit a little better if rows pay: check data.transposed.")
        return warnings

    def require_plausible(self) -> None:
        """Refuse inferred kinds that are absurd, or no likelier than very different ones."""
        if lines := list(absurdities(self.sam, self.inference, self.given)):
            raise InputError(
                f"{self.matrix.source}: the kinds of account could not be worked out."
                f"{lines_of(lines, 8)}"
            )

    def remedy(self) -> str:
        """For a refusal: the guesses behind it, as a table to correct, and how to get it whole."""
        rows = list(account_rows(self.sam, self.doubts))
        guesses = csv_text(row for row in rows if row[-1]).splitlines()
        shown = f"These kinds were guessed:{lines_of(guesses, 13)}\n" if self.doubts else ""
        return (
            f"{shown}{self.inferred}\nTo correct kinds, name a table of account and kind in "
            "data.accounts. cge sam check writes one that is ready to edit."
        ).lstrip()


def read_sam(settings: DataSettings) -> Reading:
    """Find the matrix and its kinds. It need not balance."""
    book = open_data(settings)
    matrix = find_matrix(book, settings)
    if not (matrix.values - np.diag(np.diag(matrix.values))).any():
        raise InputError(f"{matrix.source}: every cell is zero or empty, but for the diagonal.")
    if settings.transposed:
        matrix = matrix.transposed()
    table = read_accounts(settings.accounts, matrix) if settings.accounts else AccountTable()
    inference = infer_kinds(matrix, table.kinds, stated_kinds(book, matrix))
    if settings.transposed is None and inference.gain_if_transposed > _CLEARLY_BETTER:
        raise InputError(
            f"{matrix.source} looks transposed: its flows make sense if each row pays its columns, "
            "and the convention is that each column pays its rows.\n"
            "Set data.transposed=true if rows pay, or data.transposed=false to read it as it is."
        )
    published = unu_wider.labels(book, matrix.accounts) if settings.layout else {}
    matrix = replace(matrix, labels={**matrix.labels, **published, **table.labels})
    unsure = settings.transposed is None and inference.gain_if_transposed > 1
    return Reading(book, matrix, inference, frozenset(table.kinds), table.unchecked, unsure)
