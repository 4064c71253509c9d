"""Findings on the assumptions that a study holds fixed, from the solves that change each."""

from analysis.report import foreign_savings
from analysis.report.assumptions import outside, reversing, solved
from analysis.report.digest import Digest
from analysis.report.effect import ReportedEffect, Row
from analysis.report.findings.phrases import Sentences
from analysis.report.words import amount, counted, span

_MOST_NAMED = 3


def caveat(digest: Digest, subject: str) -> Sentences:
    """Say which alternatives reverse the leading effect's sign, or else leave its band.

    `subject` starts the first sentence, as "But that" does.
    """
    if not (lead := digest.lead):
        return
    rows = solved(digest, lead.name)
    tried = counted(len(rows), "alternative")
    if found := reversing(rows, lead.effect):
        yield (
            f"{subject} rests on what the study holds fixed: the sign reverses under {len(found)} "
            f"of {tried}."
        )
    elif found := outside(rows, lead.effect):
        beyond = "is not zero" if lead.effect.low is None else "leaves the band of the draws"
        yield (
            f"{subject} depends on what the study holds fixed: the effect {beyond} under "
            f"{len(found)} of {tried}."
        )
    if found:
        yield f"It is {'; '.join(_conditional(digest, row) for row in _most_telling(digest))}."


def how_to_sweep(digest: Digest) -> Sentences:
    """Give the word of the command line that sweeps the first alternative in the caveat."""
    for row in _most_telling(digest)[:1]:
        key = row["assumption"]
        how = f"add {row['sweep']}" if row["sweep"] else "list it in design.axes"
        yield f"To sweep {key}, {how}."


def overview(digest: Digest) -> Sentences:
    """Say how many alternatives were tried, what they give, and which have no solution."""
    if (lead := digest.lead) and (rows := solved(digest, lead.name)):
        effect, values = lead.effect, [row["deviation"] for row in rows]
        yield (
            f"Under {counted(len(rows), 'alternative')}, each changing one assumption of the "
            f"central case, the effect is {span(values, effect.unit)}."
        )
        if effect.sign and all(value * effect.mid > 0 for value in values):
            yield "The sign holds under all of them."
        yield from _not_comparable(digest, rows, effect)
        yield from how_to_sweep(digest)
    tried = next(iter(digest.assumptions.values()), [])
    for status, verdict in (("failed", "No solution"), ("refused", "Ruled out by the study")):
        if found := [row for row in tried if row["status"] == status]:
            names = [_setting(row) or row["description"] for row in found[:_MOST_NAMED]]
            more = [f"{len(found) - _MOST_NAMED} more"] * (len(found) > _MOST_NAMED)
            yield f"{verdict}: {'; '.join(names + more)}."


def _not_comparable(digest: Digest, rows: list[Row], effect: ReportedEffect) -> Sentences:
    """Give the range without the alternatives that are not comparable, and say why they are not."""
    comparable = [row["deviation"] for row in rows if row["is_comparable"]]
    whole = span([row["deviation"] for row in rows], effect.unit)
    if comparable and (narrower := span(comparable, effect.unit)) != whole:
        reasons = ["draw a new baseline warning"] * any(row["baseline_warning"] for row in rows)
        reasons += ["let foreign savings move"] * any(row["inflow"] for row in rows)
        yield (
            f"Among the {len(comparable)} that are comparable, since they do not "
            f"{' or '.join(reasons)}, it is {narrower}."
        )
    for row in [row for row in rows if row["inflow"]][:1]:
        yield (
            f"If {row['description']}, it is {amount(row['deviation'], row['unit'], signed=True)}, "
            f"but {foreign_savings.in_full(digest.study, row['inflow'])}"
        )


def _most_telling(digest: Digest) -> list[Row]:
    """The alternatives that a caveat names: the furthest of each of two keys, if comparable."""
    if not (lead := digest.lead):
        return []
    rows = solved(digest, lead.name)
    rows = reversing(rows, lead.effect) or outside(rows, lead.effect)
    rows = [row for row in rows if row["is_comparable"]] or rows
    furthest: dict[str, Row] = {}
    for row in sorted(rows, key=lambda row: -abs(row["deviation"] - lead.effect.mid)):
        furthest.setdefault(row["assumption"], row)
    return list(furthest.values())[:2]


def _setting(row: Row) -> str:
    """An alternative as a word of the command line, unless that is long."""
    return f"{row['assumption']}={row['alternative']}" * (len(row["alternative"]) <= 48)


def _conditional(digest: Digest, row: Row) -> str:
    """Write "+0.4% if ...", with the alternative's key and any reason to doubt it."""
    is_plain = row["description"].startswith(row["assumption"])  # it names the key already
    notes = [] if is_plain else [_setting(row) or row["assumption"]]
    notes += ["whose baseline draws a warning"] * bool(row["baseline_warning"])
    notes += [foreign_savings.in_brief(digest.study, row["inflow"])] if row["inflow"] else []
    size = amount(row["deviation"], row["unit"], signed=True)
    return f"{size} if {row['description']}" + f" ({', '.join(notes)})" * bool(notes)
