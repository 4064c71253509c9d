"""The main results, for the terminal."""

import itertools
import re
import sys

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from analysis.read.study import POLICY_GOALS
from analysis.report import assumptions, foreign_savings
from analysis.report.axes import as_keys
from analysis.report.baseline import baseline_section
from analysis.report.digest import Digest
from analysis.report.effect import ReportedEffect, Row
from analysis.report.findings import alternatives, findings, warnings
from analysis.report.reader import baseline_levels, digests
from analysis.report.words import MINUS, number, share, short_label
from analysis.summaries.accounting import Breakdown
from analysis.summaries.stored import StoredStudy

MOST_IN_FULL = 2
MOST_CASES = 24
MOST_PARTS = 16
_TOPICS = (
    *("Main result", "Missing draws", "Other assumptions", "Against other policies", "Risk"),
    *("Bounds", "Winners and losers", "Households", "What decides it"),
)
_MIDDLE = {"draws": "median", "moments": "mean", "central": "central"}


def show(stored: StoredStudy, places: dict[str, str]) -> None:
    """Print a few cases in full, or else a line for each, and say where the rest is."""
    console, study = Console(highlight=False), stored.study
    console.width = min(console.width, 100)
    cases = list(itertools.islice(digests(stored), MOST_CASES))
    if not cases:
        console.print(_baseline(stored))
    elif len(cases) <= MOST_IN_FULL:
        for digest in cases:
            _in_full(console, digest)
    else:
        _side_by_side(console, cases)
    baseline = baseline_section(stored, 0) if len(study.design.combinations) == 1 else None
    if baseline and baseline["text"] and any(row[2] for row in baseline["growth"]):
        _paragraph(console, "The baseline", baseline["text"])
    for warning in warnings(stored):
        console.print(_text(warning, "bold yellow"), end="\n\n")
    for title, place in places.items():
        console.print(_text(f"{title + ':':<11}{place}"), soft_wrap=True)


def show_breakdowns(
    case: str, account: str, breakdowns: list[Breakdown], notes: list[str], *, in_full: bool
) -> None:
    """Print each split of a result as a table. The smallest of many parts are summed."""
    console = Console(highlight=False)
    console.width = min(console.width, 120)
    console.print(_text(case, "bold"))
    for found in breakdowns:
        name = f"{found.outcome} of {account}" if account else found.outcome
        console.print(Text("\n") + _text(f"{name} ({found.unit}). ", "bold") + _text(found.title))
        parts, rest = found.parts, []
        if len(parts) > MOST_PARTS and not in_full:
            parts = sorted(parts, key=lambda part: -abs(part.change))
            parts, rest = parts[: MOST_PARTS - 1], parts[MOST_PARTS - 1 :]
        rows = [
            (short_label(part.label), part.baseline, part.policy, part.change) for part in parts
        ]
        rows += [(f"{len(rest)} others", None, None, sum(p.change for p in rest))] * bool(rest)
        rows.append(("In all", found.baseline, found.policy, found.policy - found.baseline))
        noise = 1e-8 * max(abs(found.baseline), abs(found.policy))
        table = _table("", "baseline", "policy", "adds, %" if found.in_percent else "adds")
        for k, (label, old, new, change) in enumerate(rows, 1):
            adds = number(found.effect(change * (abs(change) > noise)), signed=True)
            cells = (label, number(old, digits=5), number(new, digits=5), adds)
            table.add_row(*(_text(cell, "bold" * (k == len(rows))) for cell in cells))
        console.print(table)
    for note in notes:
        console.print(_text(note))


def _text(content: str, style: str = "") -> Text:
    """Make text safe to print: without markup, control codes or what the encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    plain = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", content).replace(MINUS, "-")
    return Text(plain.encode(encoding, "replace").decode(encoding), style)


def _paragraph(console: Console, heading: str, text: str) -> None:
    console.print(_text(f"{heading}. ", "bold") + _text(text), end="\n\n")


def _table(*headers: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for i, header in enumerate(headers):
        table.add_column(_text(header), justify="right" if i else "left", overflow="fold")
    return table


def _agreement(estimate: ReportedEffect) -> str:
    """Say how many draws have the commonest sign."""
    if estimate.positive is None or estimate.negative is None:
        return ""
    if estimate.sign == 0:
        return "no change"
    if estimate.positive >= estimate.negative:
        return f"{share(estimate.positive)} up"
    return f"{share(estimate.negative)} down"


def _estimates(title: str, digest: Digest, rows: list[tuple[str, ReportedEffect]]) -> Table:
    spread = {"draws": ("5%", "95%", "draws"), "moments": ("sd",), "central": ()}[digest.basis]
    table = _table(title, _MIDDLE[digest.basis], *spread)
    for name, e in rows:
        figures = {"5%": number(e.low, True), "95%": number(e.high, True), "draws": _agreement(e)}
        figures["sd"] = "" if e.high is None else number(e.high - e.mid)
        cells = (f"{name} ({e.unit.split(',')[0]})", number(e.mid, True), *map(figures.get, spread))
        table.add_row(*(_text(cell or "") for cell in cells))
    return table


def _in_full(console: Console, digest: Digest) -> None:
    console.print(Text("\n") + _text(digest.name, "bold"))
    rows = [
        (c.title, digest.now(digest.macro[c.name]))
        for c in digest.study.main_outcomes
        if c.name in digest.macro
    ]
    if rows:
        console.print(_estimates(f"Against the baseline, {digest.year_name()}", digest, rows))
    for topic, text in findings(digest):
        if topic in _TOPICS:
            _paragraph(console, topic, text)


def _side_by_side(console: Console, cases: list[Digest]) -> None:
    """Print a line for each case, then what qualifies the figures."""
    study = cases[0].study
    if study.headline:
        lead = study.headline[0]

        def name(digest: Digest) -> str:
            shock = [digest.keys["shock"]] * (len(study.shocks) > 1)
            year = [f"in {digest.year}"] * (len(years) > 1)
            return ", ".join(filter(None, [*shock, as_keys(digest.own_axes), *year]))

        years = {digest.year for digest in cases}
        solved = list({d.name: d for d in cases if lead.name in d.macro}.values())
        console.print(Text("\n") + _text(", ".join(study.shocks[:MOST_CASES]), "bold"))
        richest = max(cases, key=lambda digest: digest.basis != "central")
        when = f", {cases[0].year_name()}" * (len(years) == 1)
        for column in (c for c in study.headline if c is lead or c.name in POLICY_GOALS):
            rows = [
                (name(d), d.now(d.macro[column.name])) for d in solved if column.name in d.macro
            ]
            console.print(_estimates(f"{column.title} against the baseline{when}", richest, rows))
        if rows := [(name(d), d.households[-1]) for d in solved if d.households]:
            console.print(_estimates(f"All households' equivalent variation{when}", richest, rows))
        if len(cases) == len(study.shocks) * len(study.design.combinations):
            _rivals(console, lead.name, solved)
        _caveats(console, lead.name, solved)
    for digest in {digest.name: digest for digest in cases}.values():
        found = dict(findings(digest))
        if told := [
            found[topic] for topic in ("Missing draws", "Risk", "Bounds") if topic in found
        ]:
            _paragraph(console, digest.name, " ".join(told))
    if more := len(study.shocks) * len(study.design.combinations) - len(cases):
        console.print(f"The summaries have {more} more cases.\n")


def _rivals(console: Console, outcome: str, cases: list[Digest]) -> None:
    """Name the case that is most often ahead, among those that share the other axes' values."""
    contests: dict[str, list[tuple[Digest, Row]]] = {}
    for digest in cases:
        for row in digest.comparison.get(outcome, [])[:1]:
            if (row["rivals"] or 0) > 1 and row["share_best"] is not None:
                shared = {k: v for k, v in digest.keys.items() if not k.startswith("shock")}
                contests.setdefault(as_keys(shared), []).append((digest, row))
    for held, entries in contests.items():
        best, row = max(entries, key=lambda entry: entry[1]["share_best"])
        ties = sum(other["share_best"] == row["share_best"] for _, other in entries) - 1
        if len({digest.year for digest, _ in entries}) == 1:
            own = as_keys({k: v for k, v in best.own_axes.items() if k.startswith("shocks.")})
            often = f", in {share(row['share_best'])} of draws" * (best.basis != "central")
            told = ", ".join(filter(None, [best.keys["shock"], own])) + often
            told += f", level with {ties} more." if ties else "."
            heading = f"Most often highest in {best.in_sentence(outcome)}"
            console.print(
                _text(f"{heading}{f', with {held}' * bool(held)}: ", "bold") + _text(told)
            )
    if contests:
        console.print()


def _caveats(console: Console, outcome: str, cases: list[Digest]) -> None:
    """Name the cases that draw on foreign savings, then each policy's gravest caveat."""

    def reverses(digest: Digest) -> bool:
        effect = digest.now(digest.macro[outcome])
        return bool(assumptions.reversing(assumptions.solved(digest, outcome), effect))

    inflows = [(digest, digest.inflow) for digest in cases if digest.inflow]
    for k, (digest, inflow) in enumerate(inflows):
        first = f"In the central case, {foreign_savings.in_full(digest.study, inflow)}"
        later = f"This effect comes {foreign_savings.in_brief(digest.study, inflow)}."
        _paragraph(console, digest.name, later if k else first)
    told = set()
    for digest in sorted(cases, key=reverses, reverse=True):
        text = " ".join([*alternatives.caveat(digest, "This"), *alternatives.how_to_sweep(digest)])
        if text and digest.keys["shock"] not in told:
            told.add(digest.keys["shock"])
            _paragraph(console, digest.name, text)


def _baseline(stored: StoredStudy) -> Table:
    years = stored.study.years
    table = _table("The baseline", str(years[0]), str(years[-1]), "% a year")
    for row in baseline_levels(stored)[:8]:
        figures = (row["base"], row["final_year"][0], row["yearly_growth"][0])
        table.add_row(_text(row["title"]), *(_text(number(value, digits=4)) for value in figures))
    return table
