"""`cge sam balance` and `cge sam aggregate`: each writes new files and leaves its inputs alone."""

import argparse
from pathlib import Path

import numpy as np

from cge_model.data.sam import aggregate as aggregation
from cge_model.data.sam.accounts import account_rows
from cge_model.data.sam.reading import read_sam
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError, lines_of
from cge_model.io.grid import split_sheet
from cge_model.io.matrix import Matrix
from cge_model.io.numbers import amount
from cge_model.io.tables import read_table
from cge_model.io.write import SAM_SUFFIXES, square_rows, write_tables


def balance(settings: DataSettings, args: argparse.Namespace) -> None:
    """Write the balanced SAM and every cell that changed."""
    from cge_model.data.sam.rebalance import rebalance

    output, changes = _outputs(args, "balanced", ["changes"], [args.fix, args.totals])
    before = read_sam(settings).matrix
    fix, totals = (read_table(p, settings.decimal) if p else None for p in (args.fix, args.totals))
    after = rebalance(before, args.method, fix, totals)
    moved = _moved_cells(before, after)
    write_tables(
        {
            output: square_rows(after.accounts, after.values, after.labels),
            changes: [("row", "column", "before", "after", "change"), *moved],
        }
    )
    largest = [
        f"{before.cell(r, c)}: {amount(old)} to {amount(new)}" for r, c, old, new, _ in moved[:8]
    ]
    print(*before.notes, sep="\n", end="\n" * bool(before.notes))
    print(f"Changed {len(moved):,} cells{', these the most:' if moved else '.'}{lines_of(largest)}")
    print(f"Wrote {output} and {changes}.")


def _moved_cells(before: Matrix, after: Matrix) -> list[tuple[str, str, float, float, float]]:
    change = after.values - before.values
    names, old, new = before.accounts, before.values, after.values
    cells = [
        (names[i], names[j], float(old[i, j]), float(new[i, j]), float(change[i, j]))
        for i, j in np.argwhere(np.abs(change) > 1e-12 * np.abs(old))
    ]
    return sorted(cells, key=lambda cell: -abs(cell[-1]))


def aggregate(settings: DataSettings, args: argparse.Namespace) -> None:
    """Write the smaller SAM, where each account went, and the groups' kinds."""
    output, changes, kinds = _outputs(args, "aggregated", ["changes", "accounts"], [args.mapping])
    reading = read_sam(settings)
    before = reading.sam
    after, groups = aggregation.aggregate(before, read_table(args.mapping))
    received = before.values.sum(axis=1).tolist()
    moved = [
        (name, group, total)
        for name, group, total in zip(before.accounts, groups, received, strict=True)
        if name != group
    ]
    write_tables(
        {
            output: square_rows(after.accounts, after.values, after.labels),
            changes: [("account", "group", "receipts"), *moved],
            kinds: account_rows(after),
        }
    )
    print(*reading.matrix.notes, sep="\n", end="\n" * bool(reading.matrix.notes))
    print(f"Aggregated {len(before.accounts)} accounts to {len(after.accounts)}.")
    print(f"Wrote {output}, {changes} and {kinds}.")


def _outputs(
    args: argparse.Namespace, suffix: str, beside: list[str], tables: list[str | None]
) -> list[Path]:
    """Name the files to write. Refuse an input, or any file without --force."""
    inputs = [split_sheet(path)[0] for path in (args.sam, args.accounts, *tables) if path]
    output = Path(args.output or f"{inputs[0].stem}-{suffix}.csv")
    if output.suffix.lower() not in SAM_SUFFIXES:
        raise InputError(f"--output: {output} must end in .csv, .xlsx or .gdx.")
    paths = [output, *(output.with_name(f"{output.stem}-{name}.csv") for name in beside)]
    for path in filter(Path.exists, paths):
        if any(other.exists() and path.samefile(other) for other in inputs):
            raise InputError(f"{path} is an input, and is never changed. Choose another --output.")
        if not args.force or path.is_dir():
            raise InputError(f"{path} exists. Choose another --output, or replace it with --force.")
    return paths
