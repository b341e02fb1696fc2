"""The limits on all the session files of one call together."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from erpmodel import limits
from erpmodel.errors import ErptidesError, InputError, LimitError
from erpmodel.io.expansion import check_surplus, shared_surplus
from erpmodel.io.input import display_name, is_sheet, open_input, stored_bytes
from erpmodel.options import option
from erpmodel.tabular.rows import is_remark
from validation.sessions.series import Series

_SAMPLED_LINES = 20
_SAMPLE_BYTES = 2000
_MJD_OR_DATE = re.compile(r"(?<![\d.])(24)?[3-9]\d{4}(?!\d)|\d{4}-\d\d-\d\d")


class Outcome(NamedTuple):
    """What came of reading one file, and its surplus as `erpmodel.io.expansion` counts it."""

    path: Path
    result: Series | ErptidesError
    surplus_bytes: int


@dataclass
class Workload:
    """Running totals over the files of one call. No option goes on past their limits."""

    skip_bad: bool
    epochs: int = 0
    surplus_bytes: int = 0
    files_past_limits: int = 0

    def add(self, outcome: Outcome) -> None:
        """Count one file, and raise `LimitError` if the reading must stop."""
        self.surplus_bytes += outcome.surplus_bytes
        check_surplus(display_name(outcome.path), self.surplus_bytes)
        if isinstance(outcome.result, Series):
            self.epochs += outcome.result.utc_mjd.size
            limits.check_limit(self.epochs, limits.MAX_EPOCHS, "epochs in all files together")
        elif isinstance(outcome.result, LimitError):
            if not self.skip_bad:
                raise outcome.result
            self.files_past_limits += 1
            if self.files_past_limits > limits.MAX_SKIPPED_PAST_LIMITS:
                raise LimitError(
                    f"{outcome.result} ({option('skip_bad', True)} passes over at most "
                    f"{limits.MAX_SKIPPED_PAST_LIMITS} files that are past a limit)"
                )


def check_rows_ahead(files: Sequence[Path]) -> None:
    """Raise `LimitError` if the tables among `files` have too many rows together.

    Counting rows is far quicker than parsing them. It is done only if the limit would be passed
    were every file like the largest, so ordinary input pays for one file.
    """
    if len(files) < 2 or is_sheet(files[0]):  # A workbook's rows are counted as it is opened.
        return
    total_rows = 0
    # A file that cannot be opened is reported when it is read, where it can be skipped.
    with shared_surplus(), suppress(InputError):
        if _table_rows(max(files, key=stored_bytes)) * len(files) <= limits.MAX_EPOCHS:
            return
        for path in files:
            rows = _table_rows(path)
            total_rows += rows if rows <= limits.MAX_EPOCHS else 0
            if total_rows > limits.MAX_EPOCHS:
                break
    limits.check_limit(total_rows, limits.MAX_EPOCHS, "rows in all files together")


def _table_rows(path: Path) -> int:
    """The lines of a file that has an epoch on each, remarks apart; 0 for others, such as SINEX."""
    if not stored_bytes(path):  # A pipe can be read only once.
        return 0
    data = open_input(path).data
    step = max(len(data) // _SAMPLED_LINES, 1)
    for start in range(len(data) // 4, len(data), step):
        # The sample starts and ends within a line.
        whole_lines = data[start : start + _SAMPLE_BYTES].decode("latin-1").split("\n")[1:-1]
        if whole_lines and not (is_remark(whole_lines[0]) or _MJD_OR_DATE.search(whole_lines[0])):
            return 0
    return data.count(b"\n")
