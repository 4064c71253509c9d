"""Write `summary/` and `report.html` from a study's Parquet datasets."""

import os
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.parquet as pq

from analysis.report.page import render
from analysis.summaries.stored import StoredStudy

REPORT = "report.html"


def write(folder: str | os.PathLike[str]) -> StoredStudy:
    """Summarise whatever is stored so far, raising `ResultsError`."""
    stored = StoredStudy(folder)
    save(stored, stored.compute())
    return stored


def save(stored: StoredStudy, summaries: Mapping[str, pa.Table]) -> None:
    """Write the summaries that have just been computed, and the report."""
    page = render(stored)

    def write_summary(name: str) -> None:
        table, sink = summaries[name], pa.BufferOutputStream()
        texts = [field.name for field in table.schema if field.type == pa.string()]
        pq.write_table(table.replace_schema_metadata(stored.stamp), sink, use_dictionary=texts)
        stored.folder.write(f"summary/{name}.parquet", sink.getvalue())

    stored.folder.each(write_summary, summaries)
    stored.folder.write(REPORT, page.encode("utf-8", "replace"))
