"""For each sentence that the findings can have: its pattern, and a check against a `Truth`.

A sentence that no claim recognises fails test_findings.py, so a new sentence needs a new claim.
"""

import math
import re
from collections import Counter

import numpy as np
import pytest

from tests.analysis.report.random_model import HOUSEHOLDS, SECTORS, YEARS, RandomModel
from tests.analysis.report.truth import DRAWS, SHOCKS, sign

N, SHARE = r"([+−]?\d[\d,.]*(?:e[−+]\d+)?)", r"(under 1%|over 99%|\d+%)"
FIRMLY = r"(?:,? in at least 95% of draws)"
CLAIMS = {}


def claim(pattern):
    return lambda check: CLAIMS.setdefault(re.compile(pattern), check)


def shows(text, value):
    """Whether a printed number is the value, to the digits that are printed."""
    plain = text.replace("−", "-").replace(",", "")
    digits, _, power = plain.partition("e")
    step = 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
    return abs(float(plain) - value) <= (0.5001 * step if float(plain) else 2e-6)


def is_share(text, marks):
    part = np.mean(marks)
    if text in ("0%", "100%"):
        return part == (text == "100%")
    return abs(float(re.search(r"\d+", text)[0]) - 100 * part) <= 0.5001


def named(text):
    return re.findall(rf"(\w[\w ]*?) \({N}%?\)", text.replace(" and ", ", "))


@claim(
    rf"In (\d+) the policy (raises|lowers) real GDP by {N}% against the "
    rf"baseline, in the median draw"
)
def firm(t, year, verb, size):
    t.year, way = year, 1 if verb == "raises" else -1
    return sign(t.effect()) == way and shows(size, way * t.median())


@claim(
    r"In (\d+) the policy (could raise or lower real GDP|(?:raises|lowers) "
    r"real GDP or leaves it as it is)"
)
def open_sign(t, year, what):
    t.year = year
    seen = set(np.sign(t.effect()))
    wanted = {"could": {1, -1} <= seen, "raises": seen == {0, 1}, "lowers": seen == {0, -1}}
    return wanted[what.split()[0]]


@claim(rf"In (\d+) the policy leaves real GDP as it is in the baseline(?:, in {SHARE} of draws)?")
def unchanged(t, year, part):
    t.year = year
    return is_share(part or "100%", t.effect() == 0)


@claim(rf"The median effect is {N}% against the baseline")
def middle(t, size):
    return shows(size, t.median())


@claim(rf"(?:With this case's own assumptions, n|N)ine draws in ten lie between {N}% and {N}%")
def band(t, *ends):
    return all(map(shows, ends, np.quantile(t.effect(), [0.05, 0.95])))


@claim(rf"(?:Under them, t|T)he direction holds in (?:all|{SHARE} of the) {DRAWS} draws")
def direction(t, part):
    return is_share(part or "100%", t.effect() * t.median() > 0)


@claim(rf"Of the {DRAWS} draws, {SHARE} show a rise and {SHARE} a fall")
def both_ways(t, up, down):
    return is_share(up, t.effect() > 0) and is_share(down, t.effect() < 0)


@claim(rf"In (\d+) the effect has the opposite sign: {N}%")
def opposite(t, year, size):
    return shows(size, t.median("real GDP", year)) and t.median("real GDP", year) * t.median() < 0


@claim(rf"The effect (?:is largest|peaks) in (\d+)(?:, at {N}%)?")
def peak(t, year, size):
    sizes = [abs(t.median("real GDP", one)) for one in YEARS]
    is_shown = size is None or shows(size, t.median("real GDP", year))
    return YEARS[np.argmax(sizes)] == int(year) and is_shown


@claim(rf"In {YEARS[-1]}, the last year, it is {N}%")
def last(t, size):
    return shows(size, t.median("real GDP", YEARS[-1]))


@claim(
    r"But that rests on what the study holds fixed: the sign reverses under (\d) of 3 alternatives"
)
def reverses(t, count):
    return sum(v * t.median() < 0 for v in t.alternatives().values()) == int(count)


@claim(
    r"But that depends on .*: the effect leaves the band of the draws under (\d) of 3 alternatives"
)
def leaves(t, count):
    low, high = np.quantile(t.effect(), [0.05, 0.95])
    return sum(not low - 1e-9 <= v <= high + 1e-9 for v in t.alternatives().values()) == int(count)


@claim(r"It is (.* if .*)")
def conditional(t, text):
    told = [re.fullmatch(rf"{N}% if (\S+) is (\S+)", one).groups() for one in text.split("; ")]
    t.first = told[0][1:]
    return all(shows(size, t.alternatives()[key, int(value)]) for size, key, value in told)


@claim(r"To sweep (\S+), add (\S+)=0.0,(\S+)")
def sweep(t, key, *setting):
    return setting == t.first and key == setting[0]


@claim(rf"Under 3 alternatives, each .*, the effect is (?:between {N}% and )?{N}%")
def spans(t, low, high):
    values = t.alternatives().values()
    return shows(low or high, min(values)) and shows(high, max(values))


@claim("The sign holds under all of them")
def survives(t):
    return all(value * t.median() > 0 for value in t.alternatives().values())


@claim(r"No solution: x.rate=(\d)")
def unsolved(t, value):
    return t.model.solve(1, {"x.rate": np.array([int(value)])}, [], None)[0].failed_year[0]


@claim("Another assumption reverses the sign for (.*)")
def shaky(t, names):
    names = re.split(", | and ", names)
    return all(any(v * t.median(n) < 0 for v in t.alternatives(n).values()) for n in names)


@claim(rf"(Higher|Lower) in (\d+){FIRMLY}: (.*)")
def economy(t, way, year, items):
    wanted = 1 if way == "Higher" else -1
    return all(
        sign(t.effect(name, year)) == wanted and shows(size, t.median(name, year))
        for name, size in named(items)
    )


@claim(r"(Could go either way|Higher or unchanged|Lower or unchanged) in (\d+): (.*)")
def unsure(t, way, year, names):
    wanted = {"C": [{1, -1}, {1, 0, -1}], "H": [{0, 1}], "L": [{0, -1}]}[way[0]]
    return all(set(np.sign(t.effect(n, year))) in wanted for n in re.split(", | and ", names))


@claim(rf"The central case's {N}% in (\d+) is the sum of the contributions of (.*)")
def why(t, whole, year, items):
    step, gdp = YEARS.index(int(year)), t.levels("macro", "real_gdp", {})[0]

    def adds(name):
        before, after = t.levels("macro", name, {})
        return (100 * (after - before) / gdp)[0, step, 0]

    told = named(items)
    return shows(whole, sum(adds(n) for n, _ in told)) and all(shows(v, adds(n)) for n, v in told)


@claim(r"Of (?:5 activities, by output|3 (groups)) in (\d+), (.*)")
def tally(t, is_households, year, text):
    t.accounts, t.account_year = HOUSEHOLDS if is_households else SECTORS, year
    kinds = Counter()
    for values in (t.effect(name, year) for name in t.accounts):
        seen = {(1, 0): "gain or", (0, 1): "lose or", (1, 1): "could go"}
        open_kind = seen.get((values.max() > 0, values.min() < 0))
        kinds[{1: "gain", -1: "lose", 0: None, None: open_kind}[sign(values)]] += 1
    kinds.pop(None, 0)
    told = re.findall(r"(all|\d) (gain|lose|could go)s?( or)?", text)
    return kinds == {
        verb + more: int(n.replace("all", str(len(t.accounts)))) for n, verb, more in told
    }


@claim(r"(Gaining|Losing) most(, of those whose sign holds)?: (.*)")
def extremes(t, verb, is_limited, items):
    way, told = 1 if verb == "Gaining" else -1, named(items)
    effects = {name: t.effect(name, t.account_year) for name in SECTORS}
    among = [name for name in SECTORS if not is_limited or sign(effects[name]) == way]
    order = sorted(among, key=lambda name: -way * np.median(effects[name]))
    is_shown = all(shows(size, np.median(effects[name])) for name, size in told)
    return is_shown and order[: len(told)] == [name for name, _ in told]


@claim(r"The (loss is largest|gain is largest|effect is best) for (.*) and \w+ for (.*)")
def best_and_worst(t, kind, first, second):
    medians = {name: t.median(name, t.account_year) for name in HOUSEHOLDS}
    (one, size), (other, other_size) = named(first) + named(second)
    ends = sorted([max(medians.values()), min(medians.values())], reverse=kind[0] != "l")
    is_signed = {"l": ends[1] < 0, "g": ends[1] > 0, "e": True}[kind[0]]
    is_shown = shows(size, medians[one]) and shows(other_size, medians[other])
    return is_signed and is_shown and [medians[one], medians[other]] == pytest.approx(ends)


def is_hedged(values, doubt):
    seen = set(np.sign(values.round(9)))
    if not doubt:
        return sign(values) is not None
    return {1, -1} <= seen if "either way" in doubt else len(seen) == 2 and 0 in seen


@claim(
    rf"In (\d+), households together are (better|worse) off by {N} coins, or "
    rf"{N}% of .*?\)(, though .*)?"
)
def together(t, year, word, money, part, doubt):
    step, way = YEARS.index(int(year)), 1 if word == "better" else -1
    gain, spent = t.gain()[:, step], t.levels("households", "spending")[0].sum(axis=2)[:, step]
    is_shown = shows(money, way * np.median(gain)) and shows(
        part, way * np.median(100 * gain / spent)
    )
    return is_shown and is_hedged(gain, doubt)


@claim(
    rf"(?:But s|S)ummed over all years to 2026, and discounted at 5% a year, "
    rf"households together (gain|lose) {N} coins(, though .*)?"
)
def discounted(t, verb, money, doubt):
    value = t.gain() @ 1.05 ** -np.arange(len(YEARS))
    return shows(money, np.median(value) * (1 if verb == "gain" else -1)) and is_hedged(
        value, doubt
    )


@claim(
    rf"(?:In (\d+) t|T)he effect(?: on (\w+))? is (positive|negative) in "
    rf"{SHARE} of the draws where (.*); that covers {SHARE} of the \w+ draws"
)
def rule(t, year, name, word, density, conditions, coverage):
    values = t.effect(name or "real GDP", year)
    values = t.gain()[:, YEARS.index(int(year or t.year))] if t.topic == "Households" else values
    marked, inside = values > 1e-9 if word == "positive" else values < -1e-9, np.ones(DRAWS, bool)
    for key, ends in re.findall(r"x (\w) is ((?:between \S+ and|above|below) \S+)", conditions):
        side, *cuts = ends.replace("−", "-").replace(" and", "").rstrip(",").split()
        low, high = {"above": [*cuts, 9], "below": [-9, *cuts], "between": cuts}[side]
        inside &= (t.inputs[f"x.{key}"] > float(low)) & (t.inputs[f"x.{key}"] < float(high))
    return is_share(density, marked[inside]) and is_share(coverage, inside[marked])


@claim(r"The order (is stable|shifts|is unstable) from draw to draw \(rank correlation (\S+)\)")
def order(t, how, figure):
    stability = t.results.ranking().query("shock == @t.shock").stability.iloc[0]
    is_worded = (
        how == ["is unstable", "shifts", "is stable"][int(stability >= 0.6) + (stability >= 0.9)]
    )
    return is_worded and shows(figure, stability) and int(t.year) == YEARS[-1]


def indices(t, year):
    return t.results.sensitivity("macro", "real_gdp", year=int(year)).query("shock == @t.shock")


@claim(r"Across the draws, the spread in the effect on real GDP in (\d+) comes from (.*)")
def spread(t, year, items):
    found = indices(t, year).set_index("input")
    return all(
        abs(int(part) - 100 * found.first_order[f"x.{key}"]) <= 1
        and found.first_order_conf[f"x.{key}"] <= 0.25
        for key, part in re.findall(r"the x (\w) \((?:over )?(\d+)%", items)
    )


@claim(r"The draws are too few to share out the spread in the effect on real GDP in (\d+)")
def vague(t, year):
    t.largest = indices(t, year).sort_values("first_order").iloc[-1]
    return t.largest.first_order_conf > 0.25


@claim(rf"The largest Sobol index, that of the x (\w), is {N} ± {N}")
def index(t, key, size, margin):
    found = t.largest
    return (
        found.input[-1] == key
        and shows(size, found.first_order)
        and shows(margin, found.first_order_conf)
    )


@claim(rf"These shares are rough: their fit explains {SHARE} of the spread")
def rough(t, part):
    return is_share(part, max(indices(t, t.year).explained.iloc[0], 0))


@claim(
    r"Of what is held fixed, the x (\w+) moves the effect most, more than "
    r"all the sampled inputs together"
)
def widest(t, name):
    central = t.effect(inputs={})[0]
    spans = {
        key: np.ptp([central, *(v for (k, _), v in t.alternatives().items() if k == key)])
        for key in RandomModel.alternatives
    }
    return spans[f"x.{name}"] >= max(*spans.values(), np.ptp(np.quantile(t.effect(), [0.05, 0.95])))


@claim(
    rf"Sampling leaves the median effect on real GDP uncertain by about {N} percentage points .*"
)
def precision(t, margin):
    rows = t.results.deviations("macro", "real_gdp", year=int(t.year)).query("shock == @t.shock")
    return shows(margin, 1.959964 * rows.p50_error.iloc[0])


@claim("Four times the draws would halve that")
def halves(t):
    return t.topic == "Precision"


@claim(r"In (\d+) its effect on real GDP differs by (.*)")
def rivals(t, year, items):
    told = re.findall(rf'{N} percentage points from "(\w+)" \(higher in {SHARE} of draws\)', items)
    gaps = {name: t.effect(year=year) - t.effect(year=year, shock=name) for _, name, _ in told}
    return len(told) == 2 and all(
        shows(size, np.median(gaps[name])) and is_share(part, gaps[name] > 1e-6)
        for size, name, part in told
    )


def shortfall(t):
    return np.max([t.effect(shock=name) for name in SHOCKS], axis=0) - t.effect()


@claim(rf"Of 3 options, it gives the highest real GDP in {SHARE} of draws")
def ahead(t, part):
    return is_share(part, shortfall(t) <= 1e-6)


@claim(rf"It falls short of the highest by {N} percentage points on average \(its regret\)")
def regret(t, size):
    return shows(size, shortfall(t).mean())


def worst_years(t):
    """The lowest gap of GDP from the central baseline in each draw, with and without the policy."""
    central = t.levels("macro", "real_gdp", {})[0]
    runs = t.levels("macro", "real_gdp")[::-1]
    return [(100 * (run / central - 1))[:, 1:, 0].min(axis=1) for run in runs]


@claim(
    rf"In {SHARE} of draws, the gap of real GDP from the central baseline goes below −0.25% in "
    rf"some year, against {SHARE} without the policy"
)
def chance(t, *parts):
    return all(is_share(p, gaps < -0.25) for p, gaps in zip(parts, worst_years(t), strict=True))


@claim(rf"In the worst tenth of draws, its worst year averages {N}%, against {N}%")
def worst_tenth(t, *sizes):
    means = [np.sort(gaps)[: math.ceil(DRAWS / 10)].mean() for gaps in worst_years(t)]
    return all(map(shows, sizes, means))
