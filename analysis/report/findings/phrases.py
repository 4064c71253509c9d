"""Phrases that several topics of the findings share."""

from collections.abc import Iterator

from analysis.measures import welfare
from analysis.report.digest import Digest
from analysis.report.effect import ROBUST, ReportedEffect
from analysis.report.words import (
    amount,
    share,
    short_label,
    upper,
)

Sentences = Iterator[str]


def named(effect: ReportedEffect, label: str | None = None) -> str:
    """Write an effect after its label, as "Mining (+1.2%)"."""
    unit = "%" if effect.unit == welfare.OF_SPENDING else effect.unit
    return f"{label or effect.label} ({amount(effect.mid, unit, signed=True)})"


def firmly(digest: Digest) -> str:
    """Say how many draws must agree for a sign to hold, where there are draws."""
    return f" in at least {share(ROBUST)} of draws" if digest.basis == "draws" else ""


def rule(digest: Digest, key: tuple[str, str, str], subject: str) -> Sentences:
    """Say at which inputs an effect has its rarer sign. `key` is its table, outcome and account."""
    row = digest.rules.get(key)
    if row and row["rule"]:
        sign = "positive" if row["marked"].startswith("above") else "negative"
        when = f"in {digest.year_name(row['year'])} " * (row["year"] != digest.year)
        yield upper(
            f"{when}{subject} is {sign} in {share(row['density'])} of the draws where "
            f"{short_label(row['rule_in_words'])}; that covers "
            f"{share(row['coverage'])} of the {sign} draws."
        )
