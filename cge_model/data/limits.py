"""The largest inputs that are read. Each is far above real use."""

FILE_BYTES = 200 * 2**20
UNPACKED_BYTES = 2**30
"""Of a workbook, which is a compressed archive."""
CELLS = 30_000_000
ACCOUNTS = 3_000
