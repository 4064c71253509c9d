"""The finding that a report leads with."""

from analysis.read.study import POLICY_GOALS
from analysis.report import foreign_savings
from analysis.report.digest import Digest
from analysis.report.effect import ROBUST, ReportedEffect
from analysis.report.findings import alternatives
from analysis.report.findings.phrases import Sentences, rule
from analysis.report.words import (
    amount,
    counted,
    number,
    points,
    share,
    span,
    upper,
)


def main_result(digest: Digest) -> Sentences:
    """Give the leading outcome's effect, and whatever qualifies it."""
    if not (lead := digest.lead):
        yield "There is no result: the policy has not been solved together with its baseline."
        return
    name, title, e = lead
    opening = f"In {digest.year_name(e.label)} the policy"
    if e.sign == 0:
        still = 1 - (e.positive or 0) - (e.negative or 0)
        mostly = f", in {share(still)} of draws" * (still < 1)
        yield f"{opening} leaves {title} as it is in the baseline{mostly}."
    elif e.sign is None:
        middle = "median" if digest.basis == "draws" else "mean"
        verb = {1: "raises", -1: "lowers"}.get(e.leaning)
        does = f"{verb} {title} or leaves it as it is" if verb else f"could raise or lower {title}"
        yield f"{opening} {does}."
        yield f"The {middle} effect is {amount(e.mid, e.unit, signed=True)} against the baseline."
    else:
        where = {"draws": "in the median draw", "moments": "on average"}
        yield (
            f"{opening} {'lowers' if e.mid < 0 else 'raises'} {title} by "
            f"{amount(abs(e.mid), e.unit)} against the baseline, "
            f"{where.get(digest.basis, 'in the central case')}."
        )
    if digest.inflow:
        whose = "In the central case, " * (digest.basis != "central")
        yield upper(whose + foreign_savings.in_full(digest.study, digest.inflow))
    caveats = list(
        alternatives.caveat(digest, "But the effect on " + title if digest.inflow else "But that")
    )
    caveats += _settings(digest, e, "And" if caveats else "But")
    yield from caveats
    if e.sign != 0:
        yield from _spread(digest, e, is_qualified=any(c.startswith("But") for c in caveats))
        yield from rule(digest, ("macro", name, ""), "the effect")
    yield from _other_years(digest, digest.macro[name], e)
    yield from _goals(digest, name)


def _other_years(digest: Digest, path: list[ReportedEffect], e: ReportedEffect) -> Sentences:
    """Give the effect in the years that tell another story than the leading one."""

    def told(one: ReportedEffect) -> tuple[str, str]:
        return digest.year_name(one.label), amount(one.mid, one.unit, signed=True)

    def size(one: ReportedEffect) -> float:
        return abs(one.mid)

    years, peak, mentioned = digest.study.years, max(path, key=size), e
    if opposite := [one for one in path if one.mid * e.mid < 0 and one.sign]:
        mentioned = max(opposite, key=size)
        yield "In {} the effect has the opposite sign: {}.".format(*told(mentioned))
    elif size(peak) > 1.5 * size(e):
        yield "The effect is largest in {}, at {}.".format(*told(mentioned := peak))
    elif e is path[-1] and years[-1] - years[0] > 30 and e.sign != 0:
        mentioned = min(path, key=lambda one: abs(int(one.label) - years[0] - 10))
        yield "In {} the effect is {}.".format(*told(mentioned))
    if e is not path[-1] and e is peak and e.mid:
        yield f"The effect peaks in {told(e)[0]}."
    if path[-1] is not e and path[-1] is not mentioned:
        yield "In {}, the last year, it is {}.".format(*told(path[-1]))


def _settings(digest: Digest, e: ReportedEffect, conjunction: str) -> Sentences:
    """Say whether the leading result survives the study's other combinations."""
    mids = [one.mid for one in digest.elsewhere if one.unit == e.unit]
    if not mids:
        return
    under = f"the study's other setting{'s' * (len(mids) > 1)} the effect is {span(mids, e.unit)}"
    if any(mid * e.mid < 0 for mid in mids):
        yield f"{conjunction} the direction depends on the setting: under {under}."
    else:
        yield f"Under {under}."


def _spread(digest: Digest, e: ReportedEffect, is_qualified: bool) -> Sentences:
    """Describe the draws. After a caveat, say that they share the study's own assumptions."""
    held = "With this case's own assumptions, " * is_qualified
    if e.low is None or e.high is None:
        return
    if e.positive is None or e.negative is None:
        yield upper(f"{held}the standard deviation is {amount(e.high - e.mid, points(e.unit))}.")
        return
    if digest.counts["solved"] == 1:
        yield "The result rests on a single draw."
        return
    digits = next((d for d in (2, 3) if number(e.low, digits=d) != number(e.high, digits=d)), 4)
    ends = (amount(end, e.unit, signed=True, digits=digits) for end in (e.low, e.high))
    if digest.counts["solved"] >= 20:
        yield upper("{}nine draws in ten lie between {} and {}.".format(held, *ends))
    else:
        yield upper("{}the few draws give a rough range of {} to {}.".format(held, *ends))
    most = max(e.positive, e.negative)
    draws = counted(digest.counts["solved"], "solved draw" if digest.counts["failed"] else "draw")
    if most >= ROBUST:
        many = f"all {draws}" if most == 1 else f"{share(most)} of the {draws}"
        yield f"{'Under them, the' if is_qualified else 'The'} direction holds in {many}."
    else:
        yield f"Of the {draws}, {share(e.positive)} show a rise and {share(e.negative)} a fall."


def _goals(digest: Digest, leading: str) -> Sentences:
    """Give the effect on what such a policy is for: emissions, unemployment or debt."""
    goals = [name for name in POLICY_GOALS if name in digest.macro and name != leading]
    for name in goals:
        if (e := digest.now(digest.macro[name])).mid:
            size, year = amount(e.mid, e.unit, signed=True), digest.year_name(e.label)
            yield f"In {year} the effect on {digest.in_sentence(name)} is {size}."
