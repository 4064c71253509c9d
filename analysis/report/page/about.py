"""The parts of the page that all cases share: failures, notes, settings and provenance."""

from collections.abc import Iterable, Iterator
from typing import Any

from analysis.read.inputs import spaced
from analysis.report import words
from analysis.report.axes import input_name
from analysis.report.findings import notes
from analysis.report.page.definition import definition
from analysis.report.page.size import MOST_ROWS, cut
from analysis.summaries.stored import StoredStudy

_METHODS = {
    "sobol": "a scrambled Sobol sequence",
    "random": "random sampling",
    "latin_hypercube": "a Latin hypercube",
    "saltelli": "Saltelli's design",
    "morris": "Morris's trajectories",
    "stroud": "Stroud's quadrature",
    "grid": "a full grid",
    "table": "the study's own table",
}


def about(stored: StoredStudy) -> dict[str, Any]:
    """Give the template's values."""
    study, design, index = stored.study, stored.study.design, stored.scenarios.index
    record, model = study.record, study.model
    failures = [
        row | {"setting": ", ".join(f"{key} = {row[key]}" for key in design.axes)}
        for row in stored.summary("failures").to_pylist()
        if row["failed"] or row["central_status"] == "failed"
    ]
    varied = {
        one["key"]: (words.upper(input_name(study, one["key"])), cut(one.get("text", ""), 300))
        for one in design.inputs
    }
    for key, values in design.axes.items():
        varied[key] = (
            words.upper(input_name(study, key)),
            cut(f"each of {words.listing([*map(spaced, values)])}", 300),
        )
    config = {
        k: v for k, v in record.get("config", {}).items() if k not in ("runner", "output", "design")
    }
    swept = dict.fromkeys(design.axes, "(swept)")
    residual = stored.scenarios.max_residual
    return {
        "model": model,
        "years": study.years,
        "draws": words.counted(design.rows, "draw") if design.rows else "",
        "method": _METHODS.get(design.method, design.method),
        "is_random": design.is_random,
        "solved": int(index["solved"].sum()),
        "failed": int((~index["solved"]).sum()),
        "residual": f"{residual:.0e}" if residual > 0 else "",
        "failures": _some(row | {"message": cut(row["message"] or "", 600)} for row in failures),
        "varied": _some((key, *texts) for key, texts in varied.items()),
        "closure": definition(config.get("closure"), "closure", swept),
        "baseline": definition(
            {key: (config.get("baseline") or {}).get(key) for key in ("shocks", "targets")},
            "baseline",
            swept,
        ),
        "settings": _some(_flat(config), 5 * MOST_ROWS),
        "notes": _some(cut(note, 2000) for note in notes(study)),
        "doubts": _some((cut(text, 2000) for text in model.get("warnings", ())), 24),
        "changes": _some(cut(change, 2000) for change in model.get("changes", ())),
        "provenance": _some(
            _flat({key: record.get(key) for key in ("seed", "inputs", "packages", "checksum")})
        ),
    }


def _flat(given: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """List nested settings by dotted key, leaving out those that are not set."""
    if isinstance(given, dict):
        for name, value in given.items():
            yield from _flat(value, f"{key}.{name}".lstrip("."))
    elif given not in (None, [], ""):
        yield key, cut(", ".join(map(str, given)) if isinstance(given, list) else str(given), 300)


def _some(lines: Iterable[Any], most: int = MOST_ROWS) -> dict[str, Any]:
    """Keep the first lines of a list, and count the rest."""
    found = list(lines)
    return {"shown": found[:most], "more": max(len(found) - most, 0)}
