"""The distribution of each cell over a case's draws, with the sampling error of every figure."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.measures.stream import blocks, in_threads
from analysis.read.cases import Case
from analysis.read.study import Design, Floats, Indices

Z95 = 1.959964
QUANTILES = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
FIGURES = (
    "central",
    "mean",
    "sd",
    "min",
    *QUANTILES,
    "max",
    "share_positive",
    "share_negative",
    "sign_agreement",
    "mean_error",
    "sd_error",
    *(f"{name}_error" for name in QUANTILES),
    "sign_agreement_error",
    "resolution",
    "quantile_bound",
    "undefined",
)
_SHARES = np.array(list(QUANTILES.values()))


@dataclass(frozen=True)
class SampleStatistics:
    """What the figures are made from, for each cell, whether the draws were kept or binned."""

    count: Indices
    """The draws in which the cell has a value."""
    centre: Floats
    powers: Floats
    """The sums of the first four powers of `value - centre`, as (power, cell)."""
    negative: Indices
    positive: Indices
    at_ranks: Callable[[Indices], tuple[Floats, Floats]]
    """From ranks shaped (cell, k), counted from 0, to those values and bounds on their errors."""


def describe(case: Case, by_pair: Floats, noise: Floats) -> dict[str, Floats]:
    """Summarise (cell, pair) values. A figure that the draws cannot give is NaN."""

    def scan(run: slice) -> dict[str, Floats]:
        return _describe(case.design, case.values(by_pair[run]), noise[run], case.independent)

    return _in_blocks(scan, len(by_pair), len(case.rows)) | {"central": case.central(by_pair)}


def describe_values(
    design: Design, values: Floats, noise: Floats, independent: float
) -> dict[str, Floats]:
    """The same for values shaped (cell, draw), without the central case."""
    return _in_blocks(
        lambda run: _describe(design, values[run], noise[run], independent), *values.shape
    )


def _in_blocks(
    scan: Callable[[slice], dict[str, Floats]], cells: int, draws: int
) -> dict[str, Floats]:
    parts = list(in_threads(scan, blocks(cells, draws // 2)))
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _describe(
    design: Design, values: Floats, noise: Floats, independent: float
) -> dict[str, Floats]:
    figures: dict[str, Floats] = {name: np.full(len(values), np.nan) for name in FIGURES}
    count = values.shape[1]
    if count and not design.is_quadrature:
        figures |= figures_of(_of_values(values, noise), count, independent)
    elif count and count == design.rows:  # a quadrature that lacks a point is no quadrature
        figures |= {"mean": values.mean(axis=1), "sd": values.std(axis=1)}
    return figures | {"resolution": noise}


def negated(figures: dict[str, Floats]) -> dict[str, Floats]:
    """Give the figures of the same values with the opposite sign."""
    ordered = ["min", *QUANTILES, "max"]
    unsigned = ["share_positive", *(f"{name}_error" for name in QUANTILES), "share_negative"]
    found = figures | {"mean": 0 - figures["mean"]}
    found |= {new: 0 - figures[old] for new, old in zip(ordered, ordered[::-1], strict=True)}
    return found | {new: figures[old] for new, old in zip(unsigned, unsigned[::-1], strict=True)}


def share_error(share: Floats, independent: float | Floats) -> Floats:
    """Agresti and Coull's standard error, which stays above zero when all draws agree."""
    count = independent + Z95**2
    centre = (share * independent + Z95**2 / 2) / count
    return np.sqrt(centre * (1 - centre) / count)


def _of_values(values: Floats, noise: Floats) -> SampleStatistics:
    ordered = np.sort(np.ascontiguousarray(values), axis=1)  # NaN goes last
    has_gaps = not np.isfinite(ordered[:, [0, -1]]).all()
    count = np.full(len(ordered), ordered.shape[1])
    if has_gaps:
        ordered = np.sort(np.where(np.isfinite(ordered), ordered, np.nan), axis=1)
        count = np.isfinite(ordered).sum(axis=1)

    def at_ranks(ranks: Indices) -> tuple[Floats, Floats]:
        return np.take_along_axis(ordered, ranks, axis=1), np.zeros(ranks.shape)

    centre = at_ranks(count[:, None] // 2)[0]  # sums around the median keep their digits
    away = np.nan_to_num(ordered - centre) if has_gaps else ordered - centre
    square = away * away
    products = (np.vecdot(square, other) for other in (away, square))
    powers = np.array([away.sum(axis=1), square.sum(axis=1), *products])
    negative, positive = (ordered < -noise[:, None]).sum(1), (ordered > noise[:, None]).sum(1)
    return SampleStatistics(count, centre[:, 0], powers, negative, positive, at_ranks)


def figures_of(sample: SampleStatistics, draws: int, independent: float) -> dict[str, Floats]:
    """Work out the figures of `draws` solved draws, of which `independent` are independent."""
    count = np.where(sample.count > 0, sample.count, np.nan)
    effective = independent * (count / draws)
    reach = np.nan_to_num(Z95 * np.sqrt(_SHARES * (1 - _SHARES) / effective[:, None]))
    lower, upper = np.maximum(_SHARES - reach, 0), np.minimum(_SHARES + reach, 1)
    fixed = np.tile([0, 1, *_SHARES], (len(count), 1))
    places = np.hstack([fixed, lower, upper]) * np.maximum(sample.count - 1, 0)[:, None]
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    ends, bounds = sample.at_ranks(np.hstack([below, above]))
    under, over = np.hsplit(ends, 2)
    ordered = (under + (places - below) * (over - under)).T
    quantiles, low, high = np.split(ordered[2:], 3)
    errors = (high - low) / np.where(upper > lower, upper - lower, np.nan).T * reach.T / Z95

    shift, m2, m3, m4 = sample.powers / count
    second = np.maximum(m2 - shift**2, 0)
    fourth = m4 - 4 * shift * m3 + 6 * shift**2 * m2 - 3 * shift**4
    sd = np.sqrt(second * count / np.where(count > 1, count - 1, np.nan))
    unsteadiness = np.maximum(fourth - second**2, 0) / np.where(second > 0, second, 1)
    positive, negative = sample.positive, sample.negative
    agreement = np.max([positive, negative, count - positive - negative], axis=0) / count
    return {
        "mean": sample.centre + shift,
        "sd": sd,
        "min": ordered[0],
        **dict(zip(QUANTILES, quantiles, strict=True)),
        "max": ordered[1],
        "share_positive": positive / count,
        "share_negative": negative / count,
        "sign_agreement": agreement,
        "mean_error": sd / np.sqrt(effective),
        "sd_error": np.sqrt(unsteadiness / (4 * effective)),
        **{f"{name}_error": error for name, error in zip(QUANTILES, errors, strict=True)},
        "sign_agreement_error": share_error(agreement, effective),
        "quantile_bound": np.maximum(*np.hsplit(bounds, 2))[:, 2 : 2 + len(_SHARES)].max(axis=1),
        "undefined": draws - sample.count.astype(float),
    }
