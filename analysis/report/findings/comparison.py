"""Findings that set a policy against its rivals, and those on its risks and its bounds."""

from analysis.read.inputs import spaced
from analysis.report.axes import as_keys
from analysis.report.digest import Digest
from analysis.report.effect import Row
from analysis.report.findings.phrases import Sentences
from analysis.report.words import amount, counted, listing, lower, points, share

_MOST_NAMED = 3
_MEASURES = {
    "gap": "the gap of {} from the central baseline",
    "growth": "the growth of {}",
    "level": "{}",
}


def rival(row: Row) -> str:
    """Name what a row of `comparison` is set against."""
    if row["against_axis"]:
        return as_keys({row["against_axis"]: row["against_value"]})
    return spaced(row["against"])


def middle(row: Row) -> float | None:
    """The median paired difference; of a quadrature, the mean; else the central case's."""
    found = next((row[name] for name in ("p50", "mean", "central") if row[name] is not None), None)
    return found and found * (abs(found) > row["resolution"])


def against_others(digest: Digest) -> Sentences:
    """Say how often the policy's leading outcome is above its rivals', and what it gives up."""
    name = next(iter(digest.macro), "")
    rows = [row for row in digest.comparison.get(name, []) if middle(row) is not None]
    rows = [row for row in rows if (row["against_axis"] or "shocks.").startswith("shocks.")]
    if not rows:
        return
    title, year = digest.in_sentence(name), digest.year_name()
    unit = points(digest.now(digest.macro[name]).unit)
    named = []
    for row in sorted(rows, key=lambda row: middle(row) or 0)[:_MOST_NAMED]:
        often = row["share_higher"]
        draws = "" if often is None else f" (higher in {share(often)} of draws)"
        named.append(f'{amount(middle(row) or 0, unit, signed=True)} from "{rival(row)}"{draws}')
    strongest = "Against its strongest rivals, in" if len(rows) > _MOST_NAMED else "In"
    yield f"{strongest} {year} its effect on {title} differs by {listing(named)}."
    first = rows[0]
    if (first["rivals"] or 0) > 1 and None not in (first["share_best"], first["regret"]):
        is_drawn = digest.basis != "central"
        if is_drawn:
            yield (
                f"Of {counted(first['rivals'], 'option')}, it gives the highest {title} in "
                f"{share(first['share_best'])} of draws."
            )
        if first["regret"] > first["resolution"]:
            yield (
                f"It falls short of the highest by {amount(first['regret'], unit)}"
                f"{' on average' * is_drawn} (its regret)."
            )


def risks(digest: Digest) -> Sentences:
    """Give the chance of crossing each threshold, with and without the policy."""
    for row in (row for row in digest.risks if row["chance"] is not None):
        title = digest.in_sentence(row["outcome"])
        subject, unit = _MEASURES[row["measure"]].format(title), row["unit"]
        without = row["baseline_chance"]
        digits = len(f"{abs(row['threshold']):g}".replace(".", "").strip("0")) or 1
        yield (
            f"In {share(row['chance'])} of draws, {subject} goes {row['side']} "
            f"{amount(row['threshold'], unit, digits=digits)} in some year"
            + ("." if without is None else f", against {share(without)} without the policy.")
        )
        if row["worst_tenth"] is not None:
            without = row["baseline_worst_tenth"]
            yield (
                "In the worst tenth of draws, its worst year averages "
                f"{amount(row['worst_tenth'], unit)}"
                + ("." if without is None else f", against {amount(without, unit)}.")
            )


def bounds(digest: Digest) -> Sentences:
    """Say in which years each bound binds, and in how many draws."""
    for label, path in list(digest.bounds.items())[:_MOST_NAMED]:
        years = [row["year"] for row in path if row["share_binding"] or row["central"]]
        first, last = (digest.year_name(year) for year in (min(years), max(years)))
        stored = [year for year in digest.study.years if min(years) <= year <= max(years)]
        some = "every year" if len(years) == len(stored) else f"{len(years)} of the years"
        when = f"{some} from {first} to {last}" if len(years) > 1 else first
        state, ever = lower(label.removeprefix("Whether ")), path[0]["share_ever"]
        if ever:
            shares = [row["share_binding"] for row in path if row["year"] in years]
            span = " to ".join(dict.fromkeys(map(share, (min(shares), max(shares)))))
            each = f", in {span} of draws a year" if len(years) > 1 else ""
            yield f"In {share(ever)} of draws, {state} at some time. That happens in {when}{each}."
        else:
            yield f"In the central case, {state} in {when}."
    if (more := len(digest.bounds) - _MOST_NAMED) > 0:
        yield f"summary/bounds has {more} more."
