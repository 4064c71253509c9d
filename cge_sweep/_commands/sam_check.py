"""`cge sam check`: everything that a study would find in a SAM, without running one."""

import argparse
from contextlib import suppress
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cge_model.data.balancing.imbalances import quoted
from cge_model.data.sam.accounts import accounts_csv
from cge_model.data.sam.load import dataset_from
from cge_model.data.sam.reading import KindsError, Reading, read_sam
from cge_model.data.sam.sam import Kind, Sam
from cge_model.data.sam.structure import Overview, overviews
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError, listing
from cge_model.standard.calibration import calibrate


def check(settings: DataSettings, args: argparse.Namespace) -> None:
    """Show what was read, even of a SAM that is then refused."""
    console = Console(markup=False, highlight=False, emoji=False)
    reading = read_sam(settings)
    console.print(
        f"{reading.matrix.source}: {len(reading.matrix.accounts)} accounts.\n", soft_wrap=True
    )
    console.print(_kinds(reading.sam))
    try:
        data = dataset_from(reading, settings)
    except KindsError as error:
        raise InputError(f"{error}{_write_accounts(reading)}") from None
    for overview in overviews(data.sam):
        console.print(_table(overview))
    for change in data.changes:
        if change != reading.inferred:
            console.print(f"- {change}", soft_wrap=True)
    for warning in data.warnings:
        console.print(f"warning: {warning}", soft_wrap=True)
    calibrate(data)
    console.print("\nThe SAM balances, and the standard model can be calibrated to it.")


def _write_accounts(reading: Reading) -> str:
    """Write the inferred kinds to a new file in the working folder, and say how to use it."""
    for name in ("accounts.csv", f"{Path(reading.book.name).stem}-accounts.csv"):
        text = accounts_csv(reading.sam, reading.doubts)
        encoding = "utf-8" if text.isascii() else "utf-8-sig"  # Excel needs the mark
        with suppress(OSError), Path(name).open("x", encoding=encoding) as file:
            file.write(text)
            return f"\nWrote {name}. Correct it, and add --accounts {quoted(name)}"
    return "\nNone was written now, as the name is taken or the folder is read-only."


def _kinds(sam: Sam) -> Table:
    names = {kind: sam.names(kind) for kind in Kind}
    rows = [(kind.value, str(len(each)), listing(each, 16)) for kind, each in names.items() if each]
    table = _table(Overview("Account kinds", ("kind", "number", "accounts"), rows))
    table.columns[2].justify = "left"
    return table


def _table(overview: Overview) -> Table:
    table = Table(title=overview.title, title_justify="left", box=box.SIMPLE_HEAD)
    for k, heading in enumerate(overview.header):
        table.add_column(heading, justify="right" if k else "left", overflow="fold")
    for row in overview.rows:
        table.add_row(*map(Text, row))
    return table
