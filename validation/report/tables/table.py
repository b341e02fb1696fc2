"""A table as the reader sees it, before it is HTML or LaTeX."""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from erpmodel.figures.labels import short_labels
from validation.report import words
from validation.results.comparison import Comparison

Record = Mapping[Any, Any]


class Cell(NamedTuple):
    """`detail` follows `text` in smaller type. `prior` is the index of the prior that it names."""

    text: str
    detail: str = ""
    strong: bool = False
    prior: int | None = None


class Column(NamedTuple):
    """Neighbours with the same `group` share it as an upper heading."""

    heading: str
    group: str = ""
    numeric: bool = True


class Block(NamedTuple):
    """Rows, under a heading as wide as the table if there is one."""

    rows: Sequence[Sequence[Cell]]
    heading: Sequence[Cell] = ()


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    columns: Sequence[Column]
    blocks: Sequence[Block]

    @property
    def length(self) -> int:
        return sum(len(block.rows) for block in self.blocks)

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The upper headings with the number of columns under each, or none."""
        names = [column.group for column in self.columns]
        spans = [(name, len(list(run))) for name, run in itertools.groupby(names)]
        return spans if any(names) else []

    def to_frame(self) -> pd.DataFrame:
        """The cells as text, for a notebook. The headings of blocks make a first column."""
        with_headings = any(block.heading for block in self.blocks)
        headings = [(column.group, column.heading) for column in self.columns]
        rows = [
            [*([_text_of(block.heading)] * with_headings), *(_text_of([cell]) for cell in row)]
            for block in self.blocks
            for row in block.rows
        ]
        columns = pd.MultiIndex.from_tuples([("", "")] * with_headings + headings)
        return pd.DataFrame(rows, columns=columns)


def _text_of(cells: Iterable[Cell]) -> str:
    return " ".join(text for cell in cells for text in (cell.text, cell.detail) if text)


def text_column(heading: str, group: str = "") -> Column:
    return Column(heading, group, numeric=False)


def plain(*texts: object) -> list[Cell]:
    return [Cell(str(text)) for text in texts]


def model_cells(priors: Sequence[str], fitted: Collection[str]) -> dict[str, Cell]:
    """Make the cell that names each prior, and marks it if it was `fitted` to the sessions."""
    short = short_labels(priors)
    return {
        prior: Cell(short[prior], "fitted" if prior in fitted else "", prior=index)
        for index, prior in enumerate(priors)
    }


def prior_cells(result: Comparison) -> dict[str, Cell]:
    return model_cells(result.priors, result.fitted_priors)


def p_columns(group: str = "") -> list[Column]:
    return [Column("Uncorrected p", group), Column("Corrected p", group)]


def grouped(frame: pd.DataFrame, *keys: str) -> dict[tuple[Any, ...], list[Record]]:
    """Group the rows of `frame` by their values of `keys`, in the order of first appearance."""
    groups: dict[tuple[Any, ...], list[Record]] = {}
    columns = {name: values.tolist() for name, values in frame.items()}
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def circular_lines(result: Comparison) -> pd.DataFrame:
    """Give `result.circular` the columns `component` and `seasonal`, as `result.lines` has."""
    seasonal = result.lines["line"][result.lines["seasonal"]]
    rows = result.circular.rename(columns={"direction": "component"})
    return rows.assign(seasonal=rows["line"].isin(seasonal))


def by_prior(
    result: Comparison, columns: Iterable[list[Record]], cell: Callable[[Record], Cell]
) -> list[Block]:
    """Make a row for each prior, from columns that each hold one record for each prior."""
    cells = [{row["prior"]: cell(row) for row in column} for column in columns]
    names = prior_cells(result)
    return [Block([[names[prior], *(column[prior] for column in cells)] for prior in names])]


def by_pair(
    result: Comparison, frame: pd.DataFrame, cells: Callable[[Record], list[Cell]]
) -> list[Block]:
    """Make a block for each pair of priors, with a row for each component and band."""
    names = prior_cells(result)
    return [
        Block(
            [[Cell(words.scope(row["component"], row["band"])), *cells(row)] for row in rows],
            heading=[Cell("A:"), names[a], Cell("against B:"), names[b]],
        )
        for (a, b), rows in grouped(frame, "a", "b").items()
    ]


def estimate(row: Record, name: str) -> Cell:
    """Make a cell of the value in the column `name`, with its interval."""
    unit = row["unit"]
    bounds = words.interval(row[f"{name}_low"], row[f"{name}_high"], unit)
    return Cell(words.size(row[name], unit), bounds)
