"""Whether the columns of a model's table are told by their names or by their order.

Published tables have headings too, but loose ones, and are read by position. A table is read by
name only where its names are complete, and say more than the usual order does.
"""

from collections.abc import Sequence

from erpmodel.components import QUANTITIES
from erpmodel.tabular.ecsv import is_ecsv
from erpmodel.tabular.header import ColumnHeader, NameMatch, find_header
from erpmodel.tabular.names import MULTIPLIERS, Column, line_label
from erpmodel.tabular.rows import is_remark, split_row

_USUAL_ORDER = [f"{quantity}_{wave}" for quantity in QUANTITIES for wave in ("sin", "cos")]


def match_coefficient_names(columns: Sequence[Column]) -> NameMatch:
    """Whether `columns` name a tidal line and a sine or cosine coefficient."""
    has_coefficients = any(column.wave and column.role in QUANTITIES for column in columns)
    if has_coefficients and any(line_label(c) in ("gamma", "doodson") for c in columns):
        return NameMatch.FULL
    return NameMatch.NONE


def is_read_by_name(lines: Sequence[str]) -> bool:
    """Whether a model's table names its columns and units, so that their order is no guide."""
    return is_ecsv(lines) or find_named_coefficients(lines) is not None


def find_named_coefficients(lines: Sequence[str]) -> ColumnHeader | None:
    """The header of a model's table, if the table must be read by name and not by position."""
    header = find_header(lines, match_coefficient_names)
    if header is None:
        return None
    coefficients = [column for column in header.columns if column.wave and column.role]
    in_usual_order = [c.key for c in coefficients] == _USUAL_ORDER[: len(coefficients)]
    is_usual = in_usual_order and all(c.factor == 1 for c in coefficients)
    if is_usual and coefficients and _is_as_in_a_paper(header.columns[: coefficients[0].position]):
        return None
    names_line = lines[header.line - 1]
    names_say_more = any((c.unit or c.unknown) and c.name in names_line for c in coefficients)
    if names_say_more and not header.marker:
        return header

    labels = [label for column in header.columns if (label := line_label(column))]
    first_row = next((line for line in lines[header.last_line :] if not is_remark(line)), "")
    # A row may lack one cell, that of the tide's name.
    lacking_cells = len(header.columns) - len(split_row(first_row, header.delimiter))
    is_complete = (
        all(column.is_quantity and column.factor for column in coefficients)
        and (set(labels) >= set(MULTIPLIERS) or "doodson" in labels)
        and lacking_cells in (0, 1)
    )
    is_positional = is_usual and " ".join([*MULTIPLIERS, "doodson"]) in " ".join(labels)
    return header if is_complete and not is_positional else None


def _is_as_in_a_paper(labels: Sequence[Column]) -> bool:
    """Whether one title spans the six multipliers, before the Doodson number and the period."""
    spanned = labels[-8:-2]
    return len(spanned) == 6 and not spanned[-1].name and line_label(labels[-2]) == "doodson"
