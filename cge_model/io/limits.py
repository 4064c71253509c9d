"""The largest inputs that are read. Each is far above real use."""

from cge_model.errors import InputError

FILE_BYTES = 200 * 2**20
UNPACKED_BYTES = 2**30
"""The size of a workbook, which is a zip archive, once it is unpacked."""
CELLS = 30_000_000
ACCOUNTS = 3_000


def check_size(cells: int, source: str) -> None:
    """Refuse a sheet that is too large to hold in memory."""
    if cells > CELLS:
        raise InputError(
            f"{source} spans {cells:,} cells, and the limit is {CELLS:,}. "
            "Delete stray cells far from the table, or copy the table to a new file."
        )
