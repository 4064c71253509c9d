"""The findings: plain sentences, by topic, computed from a digest."""

from collections.abc import Callable

from analysis.read.study import Study
from analysis.report.baseline import baseline_warnings
from analysis.report.digest import Digest
from analysis.report.findings import alternatives, comparison, draws, economy, incidence
from analysis.report.findings.main_result import main_result
from analysis.report.findings.phrases import Sentences
from analysis.report.words import counted, listing
from analysis.summaries.stored import StoredStudy

MOST_WARNINGS = 8
_TOPICS: dict[str, Callable[[Digest], Sentences]] = {
    "Main result": main_result,
    "Missing draws": draws.missing,
    "Other assumptions": alternatives.overview,
    "Against other policies": comparison.against_others,
    "Risk": comparison.risks,
    "Bounds": comparison.bounds,
    "The economy": economy.other_outcomes,
    "Why": economy.why,
    "Winners and losers": incidence.sectors,
    "Households": incidence.households,
    "Where it comes from": economy.parts,
    "What decides it": draws.drivers,
    "Precision": draws.precision,
}


def findings(digest: Digest) -> list[tuple[str, str]]:
    """Give each topic that has something to say, with its sentences."""
    found = [(topic, " ".join(write(digest))) for topic, write in _TOPICS.items()]
    return [(topic, text) for topic, text in found if text]


def warnings(stored: StoredStudy) -> list[str]:
    """Give the warnings of the whole study: on its baseline, and from solved scenarios."""
    rows, runs = stored.summary("warnings"), dict[str, list[str]]()
    for row in rows.slice(0, MOST_WARNINGS).to_pylist():
        runs.setdefault(row["warning"], []).append(
            f"{counted(row['scenarios'], 'scenario')} of {row['shock']}"
        )
    found = [f"Warning: {text[:1000]} ({listing(where)})" for text, where in runs.items()]
    found += ["More warnings are in summary/warnings.parquet."] * (len(rows) > MOST_WARNINGS)
    return [*baseline_warnings(stored), *found]


def notes(study: Study) -> list[str]:
    """Give the study's own remarks on its inputs, then those that came with the data and model."""
    own = (study.record.get("config", {}).get("analysis") or {}).get("notes") or ()
    return [*own, *study.model.get("notes", ())]
