"""One effect of a policy as a reader is shown it: its middle, its band and its sign."""

from typing import Any, Literal, NamedTuple

from analysis.read.study import Study
from analysis.report.words import short_label

ROBUST = 0.95
"""The share of draws that must agree for a sign to count as holding."""

_ROUNDING = 1e-12

Row = dict[str, Any]
"""A row of a summary table."""
Basis = Literal["draws", "moments", "central"]
"""What a case's figures rest on: a sample, a quadrature, or the central case alone."""


class ReportedEffect(NamedTuple):
    """One effect of a policy, with its spread over the draws."""

    label: str
    unit: str
    mid: float
    """The median; of a quadrature, or of parts that add up, the mean; else the central case."""
    low: float | None
    """The 5% quantile; of a quadrature, one standard deviation below the mean."""
    high: float | None
    p25: float | None
    p75: float | None
    central: float | None
    positive: float | None
    negative: float | None
    error: float | None
    """The standard error of `mid`."""
    account: str
    is_group: bool
    resolution: float = 0.0
    """The size up to which a value is the solver's noise."""

    @property
    def sign(self) -> int | None:
        """The sign that holds, or `None` if it is open."""
        if self.positive is not None and self.negative is not None:
            shares = {1: self.positive, -1: self.negative, 0: 1 - self.positive - self.negative}
            return next((sign for sign, share in shares.items() if share >= ROBUST), None)
        sign = (self.mid > 0) - (self.mid < 0)
        is_open = self.low is not None and self.high is not None and self.low < 0 < self.high
        return None if is_open else sign

    @property
    def leaning(self) -> int:
        """Of an open sign: 1 if no draw falls, -1 if none rises, and 0 if there are both."""
        if self.positive is None or self.negative is None:
            return 0
        return (self.positive > 0) - (self.negative > 0)


def basis_of(study: Study, rows: list[Row]) -> Basis:
    """Tell what some rows of `deviations` rest on."""
    if all(row["mean"] is None for row in rows):
        return "central"
    return "moments" if study.design.is_quadrature else "draws"


def effect_of(
    row: Row, label: object, basis: Basis, *, is_part: bool = False
) -> ReportedEffect | None:
    """Read a summary's row, or give `None` if it has no figure. The solver's noise becomes zero.

    A part of a sum is given by its mean, since medians do not add up.
    """
    name = "central" if basis == "central" else "mean" if basis == "moments" or is_part else "p50"
    mid, low, high = row[name], row["p05"], row["p95"]
    if mid is None:
        return None
    if basis == "moments":
        low, high = mid - row["sd"], mid + row["sd"]
    noise, error = row["resolution"], row.get(f"{name}_error")
    figures = [mid, low, high, row["p25"], row["p75"], row["central"]]
    mid, low, high, p25, p75, central = (v and v * (abs(v) > noise) for v in figures)
    return ReportedEffect(
        label=short_label(str(label)),
        unit=row["unit"],
        mid=mid,
        low=low,
        high=high,
        p25=p25,
        p75=p75,
        central=central,
        positive=row["share_positive"],
        negative=row["share_negative"],
        error=error and error * (error > max(noise, _ROUNDING * abs(mid))),
        account=row.get("account", ""),
        is_group=row.get("is_group", False),
        resolution=noise,
    )
