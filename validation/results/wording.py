"""How the sentences of a verdict spell names, sizes, p-values and lists."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from erpmodel.components import ASCII_UNITS, NAMES, UNITS

_WORDS = {
    **NAMES,
    "semidiurnal": "semi-diurnal",
    **{ASCII_UNITS[component]: unit for component, unit in UNITS.items()},
    **{f"{ASCII_UNITS[component]}_d": f"{unit}/d" for component, unit in UNITS.items()},
}
MOST_NAMED = 3
"""A sentence names so many things, and counts them if there are more."""

Record = dict[Any, Any]
"""One row of a result's table, by column."""


def records(table: pd.DataFrame) -> list[Record]:
    """The rows of a table. On small tables this is ten times quicker than pandas' `to_dict`."""
    columns = table.columns.tolist()
    return [dict(zip(columns, row, strict=True)) for row in table.to_numpy(object).tolist()]


def where(rows: list[Record], **wanted: str) -> list[Record]:
    """The rows that have these values."""
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def winner_of(test: Record) -> str | None:
    """The significantly better prior of a test, if there is one."""
    return str(test["better"]) if pd.notna(test["better"]) else None


def rival_of(prior: str, test: Record) -> str:
    """The other prior of a test."""
    return str(test["b"] if test["a"] == prior else test["a"])


def word(key: str) -> str:
    """A component, band or unit as prose spells it."""
    return _WORDS.get(key, key)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def named(prior: str) -> str:
    """A label that cannot be misread in a sentence, as "better than none" would be."""
    return "the prior none" if prior == "none" else prior


def listed(items: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *first, last = map(named, items)
    return f"{', '.join(first)} and {last}" if first else last


def sizes(values: Iterable[float], unit: str) -> str:
    """As in "4.91 and 5.52 µas"."""
    decimals = 2 if unit == "uas" else 3
    return f"{listed(f'{value:.{decimals}f}' for value in values)} {word(unit)}"


def p_value(p: float, corrected: bool = True, relation: str = "=") -> str:
    """As in "corrected p = 0.031": every p says whether it has had Holm's correction."""
    figure = "< 0.001" if p < 0.001 else f"{relation} {p:.3f}"
    return f"{'corrected' if corrected else 'uncorrected'} p {figure}"
