"""Arrays of results to Parquet files and back, with no loop over scenarios."""

import base64
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from cge_model.protocol import Array, Description, Table
from runners.store.folder import Bytes
from runners.store.part import FOOTER_KEY, SCENARIOS, Part, digest, is_solved, name_for, table_of

Values = dict[str, dict[str, Array]]
"""By table and column, shaped (solved scenario, year, row)."""

PART_BYTES = 128 * 2**20
"""The size that a part, over all its datasets, should not much exceed."""
GROUP_SCENARIOS = 128
"""The fewest scenarios worth a row group of their own."""


def field(name: str, kind: pa.DataType, meaning: str, unit: str = "") -> pa.Field:
    """Describe a column."""
    return pa.field(name, kind, metadata={"unit": unit or "none", "meaning": meaning})


SCENARIO_ID = field("scenario_id", pa.string(), "One policy, or the baseline, under one draw")


def results_schema(table: Table) -> pa.Schema:
    """Give a dataset's columns as readers see them."""
    fields = [
        SCENARIO_ID,
        field("year", pa.int64(), "The year", "year"),
        *(field(key, pa.string(), f"The {key}'s name") for key in table.keys),
        *(field(name, pa.float64(), c.meaning, c.unit) for name, c in table.columns.items()),
    ]
    return pa.schema(column.with_nullable(False) for column in fields)


def scenario_bytes(stored: Description, datasets: Iterable[str] | None = None) -> int:
    """Give the size of one scenario's numbers in some datasets, by default all."""
    tables = [stored.tables[table_of(d)] for d in (stored.tables if datasets is None else datasets)]
    return 8 * len(stored.years) * sum(len(table.rows) * len(table.columns) for table in tables)


class Encoder:
    """Builds in memory the files of one part, which holds about `count` scenarios.

    The part has a file in each of `datasets`: by default, one for every stored table.
    """

    def __init__(
        self, stored: Description, study_id: str, count: int, datasets: Iterable[str] | None = None
    ) -> None:
        self._study_id = study_id
        names = list(stored.tables if datasets is None else datasets)
        is_macro_only = len(names) < len(stored.tables)
        self._compression = "zstd" if is_macro_only else "snappy"
        self._files = {
            name: _ResultsFile(stored.tables[table_of(name)], stored.years, count, is_macro_only)
            for name in names
        }
        self._scenarios: list[pa.Table] = []

    def add(self, scenarios: pa.Table, values: Values) -> None:
        """Append scenarios, with the results of those that solved."""
        self._scenarios.append(scenarios)
        ids = scenarios["scenario_id"].filter(is_solved(scenarios)).combine_chunks()
        for name, file in self._files.items() if len(ids) else ():
            file.append(ids, values[table_of(name)])

    def finish(self, replaces: Sequence[str] = ()) -> tuple[Part, dict[str, pa.Buffer]]:
        """Give the part, and its file for each dataset."""
        files = {name: file.close() for name, file in self._files.items()}
        footer = {
            "study_id": self._study_id,
            "files": {name: (len(content), digest(content)) for name, content in files.items()},
            "replaces": list(replaces),
        }
        scenarios = pa.concat_tables(self._scenarios)
        repeating = [f.name for f in scenarios.schema if f.type != pa.float64()]
        sink = pa.BufferOutputStream()
        with pq.ParquetWriter(
            sink,
            scenarios.schema,
            compression=self._compression,
            use_dictionary=repeating,
            write_statistics=repeating,
        ) as writer:
            writer.write_table(scenarios)
            writer.add_key_value_metadata({FOOTER_KEY: json.dumps(footer)})
        content = files[SCENARIOS] = sink.getvalue()
        part = Part.parse(name_for(scenarios["draw"].to_numpy().min(), content), content)
        assert part is not None
        return part, files


class _ResultsFile:
    """One dataset's file.

    It goes scenario by scenario. A table with several keys is large, and is mostly read for a year
    or two, so it goes year by year, with a row group for each.

    Keys are handed to the writer as dictionaries, which spares it hashing every row, while the
    schema in the footer declares them plain. Numbers are not compressed: zstd saves a tenth of the
    space, at four times the cost. But where `store.draws` leaves only `macro`, that is most of the
    study, and zstd saves over a third of it for a hundredth of the time that solving takes.
    """

    def __init__(self, table: Table, years: tuple[int, ...], count: int, compress: bool) -> None:
        self._table = table
        self._years = pa.array(years, pa.int64())
        self._by_year = len(table.keys) > 1
        self._waiting: list[tuple[pa.Array, Mapping[str, Array]]] = []
        self._keys = [
            pa.array([row[k] for row in table.rows], pa.string()).dictionary_encode()
            for k in range(len(table.keys))
        ]
        self._plain = results_schema(table)
        keys = self._plain.names[: 2 + len(table.keys)]
        self._coded = pa.schema(
            f.with_type(pa.dictionary(pa.int32(), f.type)) if f.name in keys else f
            for f in self._plain
        )
        self._sink = _Sink(count * len(years) * len(table.rows) * (8 * len(table.columns) + 4))
        self._writer = pq.ParquetWriter(
            self._sink,
            self._coded,
            compression="zstd" if compress else "none",
            use_dictionary=keys,
            write_statistics=["year"] if self._by_year else False,
            store_schema=False,
            write_batch_size=2**14,
            data_page_size=2**18,  # a page is copied twice, which is quickest within the cache
            max_rows_per_page=2**17,
        )

    def append(self, ids: pa.Array, values: Mapping[str, Array]) -> None:
        """Take the results of some scenarios."""
        if self._table.rows:
            self._waiting.append((ids, values))
        if not self._by_year and sum(len(ids) for ids, _ in self._waiting) >= GROUP_SCENARIOS:
            self._flush()

    def _flush(self) -> None:
        if self._waiting:
            ids, count = pa.concat_arrays([ids for ids, _ in self._waiting]), len(self._years)
            step = 1 if self._by_year else count
            for start in range(0, count, step):
                self._write_group(ids, slice(start, start + step))
        self._waiting = []

    def _write_group(self, ids: pa.Array, span: slice) -> None:
        years = self._years[span]
        shape = (len(ids), len(years), len(self._table.rows))
        columns = [
            _spread(tuple(range(shape[0])), 0, shape, ids),
            _spread(tuple(range(shape[1])), 1, shape, years),
            *(_spread(tuple(k.indices.to_pylist()), 2, shape, k.dictionary) for k in self._keys),
        ]
        for name in self._table.columns:
            arrays = [values[name][:, span] for _, values in self._waiting]
            joined = arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
            columns.append(pa.array(joined.reshape(-1)))
        rows = pa.Table.from_arrays(columns, schema=self._coded)
        self._writer.write_table(rows, row_group_size=len(rows))

    def close(self) -> pa.Buffer:
        """Give the finished file."""
        self._flush()
        declared = base64.b64encode(self._plain.serialize())
        self._writer.add_key_value_metadata({b"ARROW:schema": declared})
        self._writer.close()
        return self._sink.content()


class _Sink:
    """A file in memory that starts at its expected size, and so is seldom copied to grow."""

    closed = False

    def __init__(self, expected: int) -> None:
        self._buffer = pa.allocate_buffer(expected + 2**16, resizable=True)
        self._size = 0

    def write(self, content: bytes) -> None:
        """Append."""
        start, self._size = self._size, self._size + len(content)
        if self._size > len(self._buffer):
            self._buffer.resize(2 * self._size)
        memoryview(self._buffer).cast("B")[start : self._size] = content

    def content(self) -> pa.Buffer:
        """Give what was written."""
        return self._buffer.slice(0, self._size)


def _spread(codes: tuple[int, ...], axis: int, shape: tuple[int, ...], names: pa.Array) -> pa.Array:
    """Make the key column that runs along one axis of the results."""
    return pa.DictionaryArray.from_arrays(_indices(codes, axis, shape), names, safe=False)


@lru_cache(maxsize=32)
def _indices(codes: tuple[int, ...], axis: int, shape: tuple[int, ...]) -> pa.Array:
    along = np.array(codes, np.int32).reshape([-1 if k == axis else 1 for k in range(len(shape))])
    return pa.array(np.broadcast_to(along, shape).reshape(-1))


def select(scenarios: pa.Table, values: Values, keep: NDArray[np.bool_]) -> tuple[pa.Table, Values]:
    """Keep some rows of `scenarios`, with their results."""
    if keep.all():
        return scenarios, values
    rows = keep[is_solved(scenarios)]
    some = {name: {c: v[rows] for c, v in table.items()} for name, table in values.items()}
    return scenarios.filter(keep), some


def read_table(content: Bytes, columns: Sequence[str] | None = None) -> pa.Table:
    """Decode a file, without the footer's account of its part."""
    source = pq.ParquetFile(pa.BufferReader(content))
    return source.read(columns, use_threads=False).replace_schema_metadata()


def decode(stored: Description, files: Mapping[str, Bytes]) -> tuple[pa.Table, Values]:
    """Turn a part's files, by table, back into what `Encoder.add` was given.

    The years tell each file's order, since a study begun in format 1 has no file that goes by year
    until it is extended.
    """
    scenarios = read_table(files[SCENARIOS])
    solved = int(is_solved(scenarios).sum())
    values: Values = {}
    for name, table in ((n, t) for n, t in stored.tables.items() if n in files):
        rows = read_table(files[name], ["year", *table.columns])
        years, count = len(stored.years), len(table.rows)
        arrays = {column: rows[column].to_numpy() for column in table.columns}
        if len(rows) > count and rows["year"][0] == rows["year"][count]:
            by_year = {c: v.reshape(years, solved, count) for c, v in arrays.items()}
            values[name] = {c: v.swapaxes(0, 1) for c, v in by_year.items()}
        else:
            values[name] = {c: v.reshape(solved, years, count) for c, v in arrays.items()}
    return scenarios, values
