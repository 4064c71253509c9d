"""report.html: one file that holds its own styles, script and data."""

import json
from functools import cache
from importlib import resources
from typing import Any

import jinja2

from analysis.measures import catalogue, welfare
from analysis.report import words
from analysis.report.baseline import baseline_section
from analysis.report.digest import leading_table
from analysis.report.effect import ROBUST
from analysis.report.findings import warnings
from analysis.report.page.about import about
from analysis.report.page.case import FIELDS, case_data
from analysis.report.page.size import rounded
from analysis.report.reader import baseline_levels, digests
from analysis.summaries.stored import StoredStudy

MOST_BYTES = 6_000_000
"""Of the cases' data. With the other limits, the page stays under 10 MB."""
MOST_CASES = 100


def render(stored: StoredStudy) -> str:
    """Write the page. The findings are plain HTML; the script draws the rest from the data."""
    study, size = stored.study, 0
    cases: list[dict[str, Any]] = []
    baselines = {0: rounded(baseline_section(stored, 0))}
    for digest in digests(stored):
        case = case_data(digest)
        size += len(_encode(case))
        if digest.combination not in baselines:
            baselines[digest.combination] = rounded(baseline_section(stored, digest.combination))
            size += len(_encode(baselines[digest.combination]))
        if size > MOST_BYTES or len(cases) == MOST_CASES:
            break
        cases.append(case)
    titles = catalogue.titles(study)
    leading = leading_table(study)
    data = {
        "fields": FIELDS,
        "lastYear": study.years[-1],
        "countsYears": study.years[0] == 0,
        "baselines": baselines,
        "robust": ROBUST,
        "titles": {t: {o: v for (of, o), v in titles.items() if of == t} for t in study.tables},
        "meanings": {column.name: column.meaning for column in study.headline},
        "macro": [column.name for column in study.headline],
        "sectors": leading and [leading.name, leading.outcomes[0].name],
        "welfare": welfare.SHARE,
        "poorestFirst": catalogue.has_population(stored.scenarios),
        "levels": [] if study.shocks else rounded(baseline_levels(stored), 7),
        "cases": cases,
    }
    return _template().render(
        data=_encode(data),
        cases=cases,
        left_out=len(study.shocks) * len(study.design.combinations) - len(cases),
        warnings=warnings(stored),
        share=words.share,
        **about(stored),
    )


@cache
def _template() -> jinja2.Template:
    """The page, with its script and style sheet inside it."""
    assets = resources.files(__package__)
    script, style, template = (
        "\n".join((assets / name).read_text("utf-8") for name in names)
        for names in (("charts.js", "sections.js", "page.js"), ("page.css",), ("page.html",))
    )
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(template, {"script": script, "style": style})


def _encode(data: Any) -> str:
    """JSON that cannot end its script element, whatever the names in it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
