"""Findings on the other macro outcomes, and on the parts of the leading one."""

from analysis.measures import catalogue
from analysis.read.cases import WHOLE
from analysis.read.inputs import spaced
from analysis.report import assumptions
from analysis.report.digest import Digest, decompositions
from analysis.report.findings.phrases import Sentences, firmly, named, rule
from analysis.report.words import (
    amount,
    listing,
    lower,
    number,
    short_label,
)


def other_outcomes(digest: Digest) -> Sentences:
    """Sort the other main macro outcomes into those that rise, fall, or could do either."""
    names = [column.name for column in digest.study.main_outcomes if column.name in digest.macro]
    ends = {n: digest.now(digest.macro[n]) for n in names if n != next(iter(digest.macro))}
    titles = {n: digest.in_sentence(n) for n in ends}
    when = f" in {digest.year_name()}"
    for way, sign in (("Higher", 1), ("Lower", -1)):
        if found := [named(e, titles[n]) for n, e in ends.items() if e.sign == sign]:
            yield f"{way}{when}{',' * bool(firmly(digest))}{firmly(digest)}: {listing(found)}."
    unsure = [n for n, e in ends.items() if e.sign is None]
    ways = {0: "Could go either way", 1: "Higher or unchanged", -1: "Lower or unchanged"}
    for leaning, way in ways.items():
        if found := [titles[n] for n in unsure if ends[n].leaning == leaning]:
            yield f"{way}{when}: {listing(found)}."
    for name in unsure[:2]:
        yield from rule(digest, ("macro", name, ""), f"the effect on {titles[name]}")
    shaky = [
        titles[name]
        for name, e in ends.items()
        if assumptions.reversing(assumptions.solved(digest, name), e)
    ]
    if shaky:
        yield f"Another assumption reverses the sign for {listing(shaky)}."


def why(digest: Digest) -> Sentences:
    """Give the parts of the leading outcome's change, by the first identity that explains it."""
    lead = digest.lead
    found = next((b for b in digest.breakdowns if b.outcome == lead.name), None) if lead else None
    if not (lead and found and lead.effect.central):
        return
    largest = sorted(found.parts, key=lambda part: -abs(part.change))
    told = [(lower(short_label(part.label)), found.effect(part.change)) for part in largest[:5]]
    told.append(("the rest", sum(found.effect(part.change) for part in largest[5:])))
    shown = [
        f"{label} ({number(v, True, 2)})" for label, v in told if abs(v) > lead.effect.resolution
    ]
    whole = found.effect(found.policy - found.baseline)
    if len(shown) > 1:
        yield (
            f"The central case's {amount(whole, '%' if found.in_percent else found.unit, True)} in "
            f"{digest.year_name()} is the sum of the contributions of "
            f"{listing(shown)}."
        )


def parts(digest: Digest) -> Sentences:
    """Give each edit's part of the effect, and the model's own decompositions."""
    lead, year = digest.lead, digest.year_name()
    if lead and (edits := digest.subtotals.get(lead.name)):
        each = listing([named(edit, spaced(edit.label)) for edit in edits if edit.label != WHOLE])
        mean = ", on average," * (digest.basis != "central")
        yield f"The effect on {lead.title} in {year} is{mean} the sum of those of {each}."
    for key, paths in digest.parts.items():
        ends = {
            label: digest.now(path) for label, path in paths.items() if label != catalogue.TOTAL
        }
        largest = sorted(ends, key=lambda label: -abs(ends[label].mid))[:12]
        told = [
            f"{label} ({number(ends[label].mid, True, 2)})" for label in largest if ends[label].mid
        ]
        if told:
            column = decompositions(digest.study)[key]
            year = digest.year_name(ends[largest[0]].label)
            yield f"{column.title}, in {column.unit}: {listing(told)}, in {year}."
