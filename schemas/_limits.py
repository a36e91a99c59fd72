"""Limits on what simcred reads. Each is far above real use, and is there to make a refusal quick."""

MAX_PLAN_BYTES = 1_000_000
MAX_PLAN_DEPTH = 20
MAX_PLAN_VALUES = 100_000
"""Counted with aliases expanded."""

MAX_FILE_BYTES = 1_000_000_000
"""For one file, and for all the files of one side together."""
MAX_FILES = 100_000
MAX_UNPACKED_BYTES = 500_000_000
"""For a workbook."""
MAX_SHEET_CELLS = 20_000_000
MAX_CELLS = 200_000_000
MAX_COLUMNS = 16_384
MAX_ROWS_ABOVE_HEADER = 1_000
MAX_CONDITIONS = 20_000
