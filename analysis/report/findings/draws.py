"""Findings on the draws: what drives their spread, which are missing, and their precision."""

from analysis.read.inputs import spaced
from analysis.read.study import BASELINE, Study
from analysis.report import assumptions
from analysis.report.axes import input_name
from analysis.report.digest import Digest
from analysis.report.effect import Row
from analysis.report.findings.phrases import Sentences, named
from analysis.report.words import (
    amount,
    counted,
    listing,
    lower,
    points,
    share,
    short_label,
    upper,
)
from analysis.sensitivity.polynomial_chaos import draws_needed
from analysis.statistics.distribution import Z95

VAGUE = 0.25
"""A share of variance whose 95% margin is wider than this is not given as a share."""


def drivers(digest: Digest) -> Sentences:
    """Name the assumption that moves the leading effect most, and the inputs behind its spread."""
    if not (lead := digest.lead) or lead.effect.sign == 0:
        return
    study, (name, title, _) = digest.study, lead
    rows, bars = digest.drivers.get(name, []), assumptions.tornado(digest, name)
    if bars and not bars[0].is_sampled and bars[0].high > bars[0].low:
        sampled = ", more than all the sampled inputs together" * any(b.is_sampled for b in bars)
        are_comparable = all(mark.is_comparable for bar in bars for mark in bar.marks)
        among = "what is held fixed" if are_comparable else "the comparable alternatives"
        yield f"Of {among}, the {lower(bars[0].label)} moves the effect most{sampled}."
    effect = f"the effect on {title}"
    effect += f" in {digest.year_name(rows[0]['year'])}" if rows else ""
    if rows and rows[0]["method"] == "morris":
        if rows[0]["mu_star"]:
            top = [f"the {input_name(study, row['input'])}" for row in rows[:3] if row["mu_star"]]
            yield f"Screening ranks first, for {effect}: {', then '.join(top)}."
    elif large := _largest(rows):
        yield from _variance(study, large, effect)
    elif digest.basis == "draws" and digest.counts["solved"] < draws_needed(study.design):
        needed = draws_needed(study.design)
        yield f"Telling the inputs' effects apart takes at least {needed} solved draws."
    for (outcome, key), by_choice in digest.choices.items():
        if outcome == name and len(by_choice) <= 6:
            told = [named(one, spaced(one.label)) for one in by_choice]
            year = digest.year_name(study.years[-1])
            yield f"By {input_name(study, key)}, in {year}: {listing(told)}."
    across = [row for row in digest.drivers_across.get(name, []) if row["method"] == "factorial"]
    if large := _largest(across):
        yield f"Over all of the study's settings, the spread is owed to {_shares(study, large)}."


def _largest(rows: list[Row]) -> list[Row]:
    """The few inputs that explain most of the variance alone."""
    large = [row for row in rows if (row["first_order"] or 0) >= 0.02]
    return sorted(large, key=lambda row: -row["first_order"])[:3]


def _variance(study: Study, large: list[Row], effect: str) -> Sentences:
    first, name = large[0], input_name(study, large[0]["input"])
    sure = [r for r in large if r["first_order"] <= 1.005 and (r["first_order_conf"] or 0) <= VAGUE]
    if first not in sure:
        margin = f" ± {first['first_order_conf']:.2f}" if first["first_order_conf"] else ""
        yield (
            f"The draws are too few to share out the spread in {effect}. The largest Sobol index, "
            f"that of the {name}, is {first['first_order']:.2f}{margin}."
        )
        return
    yield f"Across the draws, the spread in {effect} comes from {_shares(study, sure)}."
    if first["method"] == "rbd_fast":
        yield "These shares overlap, since the inputs are correlated."
    if first["leading"]:
        yield f"Within the first, the {input_name(study, first['leading'])} matters most."
    if (explained := first["explained"]) is not None and explained < 0.8:
        part = share(max(explained, 0))
        yield f"These shares are rough: their fit explains {part} of the spread."


def _shares(study: Study, rows: list[Row]) -> str:
    def with_share(row: Row) -> str:
        margin = row["first_order_conf"] or 0
        within = f" ± {100 * margin:.0f}" * (margin >= 0.05)
        return (
            f"the {input_name(study, row['input'])} ({share(min(row['first_order'], 1))}{within})"
        )

    return listing([with_share(row) for row in rows])


def missing(digest: Digest) -> Sentences:
    """Count the draws that failed or are not yet run, and say at which inputs they fail."""
    study, counts = digest.study, digest.counts
    if counts["failed"]:
        yield (
            f"{counts['failed']:,} of {counted(study.design.rows, 'draw')} had no solution. The "
            "figures leave them out, so they may understate the extremes."
        )
    for row in digest.failures:
        run = "the baseline" if row["shock"] == BASELINE else "the policy"
        if row["rule"]:
            yield (
                f"{upper(run)} fails in {share(row['density'])} of the draws where "
                f"{short_label(row['rule_in_words'])}; that covers "
                f"{share(row['coverage'])} of its failures."
            )
        if row["central_status"] == "failed":
            yield f"The central case of {run} has no solution."
    if counts["pending"]:
        yield f"Not yet run: {counted(counts['pending'], 'draw')}. Run the study again to finish."
    if study.design.is_quadrature and digest.basis == "central":
        yield "A quadrature needs every one of its points, so only the central case is shown."


def precision(digest: Digest) -> Sentences:
    """Give the sampling error of the leading effect's median."""
    lead = digest.lead
    if lead and lead.effect.sign != 0 and lead.effect.error:
        _, title, e = lead
        margin = amount(Z95 * (e.error or 0), points(e.unit))
        yield (
            f"Sampling leaves the median effect on {title} uncertain by about {margin} either way "
            "(95% confidence). Four times the draws would halve that."
        )
