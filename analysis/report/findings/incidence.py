"""Findings on who gains and who loses: sectors and households."""

from analysis.measures import welfare
from analysis.report.digest import Digest, leading_table
from analysis.report.effect import ReportedEffect
from analysis.report.findings.phrases import Sentences, firmly, named, rule
from analysis.report.words import (
    amount,
    listing,
    lower,
    number,
)


def sectors(digest: Digest) -> Sentences:
    """Count the sectors that gain and lose, and name those at either end."""
    rows, table = digest.sectors, leading_table(digest.study)
    if table is None or len(rows) < 2 or all(row.sign == 0 for row in rows):
        return
    column, year = table.outcomes[0], digest.year_name(digest.table_years[table.name])
    accounts = f"{len(rows)} {table.name.replace('_', ' ')}"
    yield f"Of {accounts}, by {lower(column.title)} in {year}, {_tally(rows, digest)}"
    for verb, sign, order in (("Gaining", 1, rows), ("Losing", -1, rows[::-1])):
        if firm := [row for row in order if row.sign == sign][:3]:
            among = "" if firm == order[: len(firm)] else ", of those whose sign holds"
            yield f"{verb} most{among}: {listing([named(row) for row in firm])}."
    if ranks := digest.ranks.get((table.name, column.name)):
        stability = ranks[0]["stability"]
        how = "is stable" if stability >= 0.9 else "shifts" if stability >= 0.6 else "is unstable"
        yield f"The order {how} from draw to draw (rank correlation {stability:.2f})."


def households(digest: Digest) -> Sentences:
    """Give households' equivalent variation, together and by group, and inequality and poverty."""
    rows = [row for row in digest.households if not row.is_group]
    if not rows or all(row.sign == 0 for row in rows):
        return
    found, year = (
        digest.tables["households"],
        digest.year_name(digest.table_years["households"]),
    )
    whole, money = digest.households[-1], found[welfare.VARIATION][-1]
    if whole.mid * money.mid > 0:
        yield (
            f"In {year}, households together are {'worse' if whole.mid < 0 else 'better'} off by "
            f"{amount(abs(money.mid), money.unit)}, or {amount(abs(whole.mid), '%')} of their "
            f"spending (equivalent variation){_doubt(whole)}"
        )
    yield from rule(digest, ("households", welfare.SHARE, whole.account), "the effect")
    if len(rows) > 1:
        best, worst = max(rows, key=lambda row: row.mid), min(rows, key=lambda row: row.mid)
        yield f"Of {len(rows)} groups in {year}, {_tally(rows, digest)}"
        if number(best.mid) != number(worst.mid) and any(row.sign for row in rows):
            if best.mid < 0:
                yield f"The loss is largest for {named(worst)} and smallest for {named(best)}."
            elif worst.mid > 0:
                yield f"The gain is largest for {named(best)} and smallest for {named(worst)}."
            else:
                yield f"The effect is best for {named(best)} and worst for {named(worst)}."
    last = digest.year_name(digest.study.years[-1])
    if (present := found.get(welfare.DISCOUNTED)) and (total := present[-1]).mid:
        yield (
            f"{'But summed' if total.mid * whole.mid < 0 else 'Summed'} over all years to {last}, "
            f"and discounted at {100 * digest.study.discount_rate:g}% a year, households together "
            f"{'lose' if total.mid < 0 else 'gain'} {amount(abs(total.mid), total.unit)}"
            + _doubt(total)
        )
    for title, states in digest.social.items():
        change = states.get("change")
        if change and change.sign and title.startswith(("Gini", "Poverty headcount")):
            name = title if title.startswith("Gini") else lower(title)
            start = number(states["baseline"].mid) + "%" * (states["baseline"].unit == "%")
            yield (
                f"In {last} the {name} {'falls' if change.mid < 0 else 'rises'} from {start} by "
                f"{amount(abs(change.mid), change.unit)}."
            )


def _tally(rows: list[ReportedEffect], digest: Digest) -> str:
    """Count accounts by sign, as "9 gain and 3 lose; 2 could go either way"."""

    def many(count: int, singular: str, plural: str) -> str:
        return f"{'all' if count == len(rows) else count} {singular if count == 1 else plural}"

    signs, leanings = [row.sign for row in rows], [row.leaning for row in rows if row.sign is None]
    firm = [
        many(signs.count(sign), f"{verb}s", verb)
        for verb, sign in (("gain", 1), ("lose", -1))
        if sign in signs
    ]
    ways = {
        0: ("could go either way", "could go either way"),
        1: ("gains or is unaffected", "gain or are unaffected"),
        -1: ("loses or is unaffected", "lose or are unaffected"),
    }
    parts = [listing(firm) + firmly(digest)] if firm else []
    parts += [many(leanings.count(way), *verbs) for way, verbs in ways.items() if way in leanings]
    return "; ".join(parts) + "."


def _doubt(e: ReportedEffect) -> str:
    """End a sentence on a gain or a loss whose sign may be open."""
    if e.sign is not None:
        return "."
    return (
        ", though some draws show no change." if e.leaning else ", though that could go either way."
    )
