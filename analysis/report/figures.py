"""The report's main charts as SVG or PNG files."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.errors import unknown
from analysis.read.study import StoredColumn, Study
from analysis.report.assumptions import TornadoBar, tornado
from analysis.report.axes import input_name
from analysis.report.digest import Digest, leading_table
from analysis.report.effect import ROBUST, ReportedEffect, Row
from analysis.report.reader import digests
from analysis.report.words import number, share, upper
from analysis.summaries.stored import StoredStudy

FIGURES = "figures"
UP, DOWN, OPEN, INK, PALE = "#0072b2", "#d55e00", "#6b7683", "#1c2530", "#a8d3ee"
HELD, HELD_LINE = "#f0c066", "#dba032"
_STYLE: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "cge-sweep",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e8ec",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "ytick.left": False,
}
_KEYS = {
    "draws": f"Median, 50% and 90% of draws; hollow where under {share(ROBUST)} agree in sign",
    "moments": "Mean and one standard deviation either way",
    "central": "Central case",
}

Panel = Callable[[Axes], None]


def write_figures(stored: StoredStudy, kind: Literal["svg", "png"]) -> str:
    """Write each case's figures, and give their folder."""
    written: set[str] = set()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for k, digest in enumerate(digests(stored), 1):
            for name, compose in _figures(digest, stored.study.main_outcomes):
                stem = re.sub(r"[^\w-]+", "_", "-".join(map(str, [*digest.keys.values()][::-1])))
                file = re.sub(r"[^\w-]+", "_", f"{stem[:80]}-{name[:60]}").lower()
                file = f"{file}-{k}.{kind}" if f"{file}.{kind}" in written else f"{file}.{kind}"
                content = io.BytesIO()
                undated = {"Date": None} if kind == "svg" else None
                compose().savefig(content, format=kind, dpi=200, metadata=undated)
                stored.folder.write(f"{FIGURES}/{file}", content.getvalue())
                written.add(file)
    return stored.folder.show(FIGURES)


def draw(digest: Digest, name: str) -> Figure:
    """Draw one of a case's figures. Any macro outcome's name gives its fan chart."""
    with matplotlib.rc_context(_STYLE):
        figures = dict(_figures(digest, digest.study.headline))
        if name not in figures:
            raise unknown("chart", name, figures)
        return figures[name]()


def _figures(
    digest: Digest, fanned: list[StoredColumn]
) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """Give each figure's name and a function that draws it, with fan charts of `fanned`."""
    panels: dict[str, tuple[Panel, float]] = {}
    study, year = digest.study, digest.year
    for column in (c for c in fanned if c.name in digest.macro):
        others = digest.alternative_paths if column == study.headline[0] else []
        panels[column.name] = (partial(_fan, column.title, digest.macro[column.name], others), 3.6)
    overview = list(panels.values())[:1]

    def add(name: str, panel: Panel, rows: int) -> None:
        panels[name] = (panel, 1.3 + 0.21 * rows)
        overview.append(panels[name])

    lead = study.headline[0] if study.headline else None
    if lead and (bars := tornado(digest, lead.name, 14)):
        title = f"{lead.title}, {year}: one change at a time"
        effect = digest.now(digest.macro[lead.name])
        add("assumptions", partial(_tornado, title, bars, effect), len(bars) + 1)
    sectors, table = digest.sectors, leading_table(study)
    if table and sectors:
        shown = sectors if len(sectors) <= 16 else sectors[:8] + sectors[-8:]
        title = f"{table.outcomes[0].title}, {year}: winners and losers"
        if len(shown) < len(sectors):
            title = f"{table.outcomes[0].title}, {year}: top and bottom 8 of {len(sectors)}"
        add("winners_and_losers", partial(_intervals, title, shown, digest), len(shown))
    if rows := digest.households[-60:]:
        title = f"Households' equivalent variation, {year}"
        add("incidence", partial(_intervals, title, rows, digest), len(rows))
    if lead and (drivers := digest.drivers.get(lead.name, [])[:10]):
        title = f"{lead.title}, {drivers[0]['year']}: what drives the spread of the draws"
        add("drivers", partial(_drivers, title, drivers, study), len(drivers) + 3)

    heading = f"{study.model['data']}: {digest.name}"
    if digest.counts["solved"] or digest.counts["failed"]:
        heading += ", {solved:,} draws solved and {failed:,} failed".format(**digest.counts)
    for name, (panel, height) in panels.items():
        yield name, partial(_compose, heading, [panel], (7, height + 0.3))
    if len(overview) > 1:
        overview = overview[:4]  # a tornado chart has the sampled inputs too
        size = (12, 4.2 * ((len(overview) + 1) // 2))
        yield "overview", partial(_compose, heading, [panel for panel, _ in overview], size)


class Chart(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        with matplotlib.rc_context(_STYLE):
            self.savefig(content, format="png", dpi=110)
        return content.getvalue()


def _compose(heading: str, panels: list[Panel], size: tuple[float, float]) -> Figure:
    figure = Chart(figsize=size, layout="constrained")
    figure.suptitle(_plain(heading, 150), x=0.005, ha="left", color=OPEN, size=9)
    columns = min(len(panels), 2)
    cells = figure.subfigures((len(panels) + 1) // 2, columns, squeeze=False, wspace=0.04)
    for panel, cell in zip(panels, cells.flat, strict=False):
        panel(cell.subplots())
    return figure


def _plain(text: str, most: int) -> str:
    text = re.sub(r"[\x00-\x1f]", " ", text)  # XML has no place for control codes
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _column(rows: list[ReportedEffect], field: str) -> Any:
    return np.array([getattr(row, field) for row in rows], dtype=float)


def _fan(
    title: str, path: list[ReportedEffect], others: list[list[tuple[int, float]]], axes: Axes
) -> None:
    years, end = _column(path, "label"), path[-1]
    middle = "Central case" if end.low is None else "Mean" if end.p25 is None else "Median"
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.plot(years, _column(path, "mid"), color=UP, linewidth=2, label=middle)
    outer = "90% of draws" if end.p25 is not None else "One standard deviation either way"
    for low, high, alpha, label in (
        ("p25", "p75", 0.3, "50% of draws"),
        ("low", "high", 0.16, outer),
    ):
        if getattr(end, low) is not None:
            ends = _column(path, low), _column(path, high)
            axes.fill_between(years, *ends, color=UP, alpha=alpha, linewidth=0, label=label)
    if end.low is not None:
        axes.plot(
            years, _column(path, "central"), "--", color=INK, linewidth=1, label="Central case"
        )
    for k, other in enumerate(others):
        name = None if k else "One assumption changed"
        axes.plot(*np.transpose(other), color=HELD_LINE, linewidth=0.8, zorder=0.8, label=name)
    axes.set(title=title, ylabel=textwrap.fill(f"Difference from the baseline, {end.unit}", 45))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.margins(x=0)
    axes.grid(axis="y")
    axes.legend()


def _label_rows(axes: Axes, title: str, labels: list[str], unit: str) -> None:
    axes.set_yticks(range(len(labels)), [_plain(label, 38) for label in labels])
    axes.set(title=title, xlabel=unit, ylim=(len(labels) - 0.4, -0.6))
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.grid(axis="x")


def _intervals(title: str, rows: list[ReportedEffect], digest: Digest, axes: Axes) -> None:
    places = np.arange(len(rows))
    colours = [{1: UP, -1: DOWN}.get(row.sign or 0, OPEN) for row in rows]
    for low, high, width in (("low", "high", 1.2), ("p25", "p75", 3.5)):
        axes.hlines(places, _column(rows, low), _column(rows, high), colours, linewidth=width)
    faces = ["white" if row.sign is None else c for row, c in zip(rows, colours, strict=True)]
    axes.scatter(_column(rows, "mid"), places, 30, faces, edgecolors=colours, zorder=3)
    unit = f"Difference from the baseline, {rows[0].unit}\n{_KEYS[digest.basis]}"
    _label_rows(axes, title, [row.label for row in rows], unit)
    axes.xaxis.label.set_fontsize(8)


def _tornado(title: str, bars: list[TornadoBar], effect: ReportedEffect, axes: Axes) -> None:
    axes.use_sticky_edges = False
    for is_sampled, colour, label in ((False, HELD, "Held fixed"), (True, UP, "Sampled")):
        if some := [
            (k, b.high - b.low, b.low) for k, b in enumerate(bars) if b.is_sampled == is_sampled
        ]:
            places, widths, starts = zip(*some, strict=True)
            axes.barh(places, widths, 0.62, starts, color=colour, label=label)
    marks = [(mark, k) for k, bar in enumerate(bars) for mark in bar.marks]
    for kind, face, label in ((True, INK, "An alternative"), (False, "white", "Not comparable")):
        if points := [
            (m.value, k) for m, k in marks if m.is_comparable == kind and not m.is_off_scale
        ]:
            x, y = np.transpose(points)
            axes.scatter(x, y, 12, face, edgecolors=INK, linewidths=0.7, zorder=3, label=label)
    beyond = sorted((mark for mark in marks if mark[0].is_off_scale), key=lambda m: abs(m[0].value))
    for (k, is_above), value in {(k, m.value > 0): m.value for m, k in beyond}.items():
        text = number(value, True, 2)
        text, side = (f"{text} →", "right") if is_above else (f"← {text}", "left")
        axes.text(
            is_above,
            k,
            text,
            transform=axes.get_yaxis_transform(),
            ha=side,
            va="center",
            size=8,
            color=OPEN,
        )
    if effect.central is not None:
        axes.axvline(effect.central, color=INK, linewidth=0.8, linestyle="--", label="Central case")
    _label_rows(
        axes, title, [b.label for b in bars], f"Difference from the baseline, {effect.unit}"
    )
    under_the_axis = -2.6 / (len(bars) + 2)
    axes.legend(
        loc="upper right",
        bbox_to_anchor=(1, under_the_axis),
        ncols=5,
        columnspacing=1,
        handletextpad=0.4,
        borderaxespad=0,
    )


def _drivers(title: str, rows: list[Row], study: Study, axes: Axes) -> None:
    def values(name: str, scale: float) -> Any:
        return scale * np.array([row[name] for row in rows], dtype=float)

    places, screening = np.arange(len(rows)), rows[0]["method"] == "morris"
    name, scale = ("mu_star", 1) if screening else ("first_order", 100)
    margins = np.nan_to_num(values(f"{name}_conf", scale))
    axes.barh(places, values(name, scale), 0.3, xerr=margins, color=UP, zorder=2, label="Alone")
    if not screening:
        axes.barh(places, values("total", 100), 0.55, color=PALE, label="With its interactions")
        axes.legend(loc="lower right")
    unit = "Mean absolute effect" if screening else "Share of the variance, %"
    labels = [upper(input_name(study, row["input"])) for row in rows]
    _label_rows(axes, title, labels, f"{unit}, with 95% confidence intervals")
