"""Limits on input, as docs/limits.md states them. Each is well above real use."""

from erpmodel.errors import LimitError

MAX_FILE_BYTES = 512 * 2**20
MAX_DECOMPRESSED_BYTES = 512 * 2**20
# Real data unpack to 3 to 10 times their size, and years of SINEX files to many gigabytes. So the
# total of a call is bounded only in what goes beyond this many times the packed size.
MAX_EXPANSION = 100
MAX_SURPLUS_BYTES = 64 * 2**20
MAX_TEXT_LINES = 10_000_000
# A spreadsheet may save all of its 1,048,576 rows, though they are empty.
MAX_REMARK_LINES = 1_500_000
MAX_COMMENTS_AMONG_ROWS = 300_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_WORKBOOK_CELLS = 20_000_000
MAX_FOLDER_DEPTH = 50
MAX_TABLE_BYTES = 16 * 2**20
MAX_TABLE_ROWS = 50_000
MAX_MODEL_LINES = 5_000
MAX_EPOCHS = 5_000_000
MAX_FITTED_LINES = 500
MAX_PRIORS = 50
MAX_SESSION_FILES = 200_000
MAX_SKIPPED_PAST_LIMITS = 2
MAX_SESSION_NAME = 200
MAX_HEADER_LINES = 20_000
MAX_SCHEDULE_ROWS = 200_000
MAX_RESULT_BYTES = 128 * 2**20
MAX_GRID_FILE_BYTES = 4 * 2**30
MAX_GRID_POINTS = 250_000_000
MAX_ATLAS_FILES = 500


def check_limit(count: int, limit: int, what: str) -> None:
    """Raise `LimitError` if there are more than `limit` of `what`, as in "epochs in a.csv"."""
    if count > limit:
        raise LimitError(f"too many {what}: {count:,}, and the limit is {limit:,}")
