"""Tables that put the priors in order."""

import pandas as pd

from validation.report import words
from validation.report.tables.table import (
    Block,
    Cell,
    Column,
    Record,
    Table,
    by_prior,
    grouped,
    prior_cells,
    text_column,
)
from validation.results.comparison import Comparison

_TIES = "Priors that share a letter cannot be told apart; bold ones are best or tied with the best."


def ranking(result: Comparison) -> Table:
    """Rank the priors over all lines, in polar motion and in UT1. Fitted ones come last."""
    names, fitted = prior_cells(result), result.fitted_priors
    ranked = len(result.priors) - len(fitted)
    columns = [Column("Rank")]
    rows = [[Cell(str(k + 1) if k < ranked else words.MISSING)] for k in range(len(result.priors))]
    overall = result.ranking[result.ranking["band"] == "all"]
    for (component, unit), in_order in grouped(overall, "component", "unit").items():
        group = f"{words.capital(words.word(component))}, {words.word(unit)}"
        columns += [text_column("Prior", group), Column("RMS", group), text_column("Group", group)]
        for cells, row in zip(rows, in_order, strict=True):
            best, above_floor = row["tied_with_best"] and ranked > 1, ""
            if result.separate_solutions:
                above_floor = f"({words.size(row['rms_debiased'], unit)})"
            cells += [
                names[row["prior"]]._replace(strong=best),
                Cell(words.size(row["rms"], unit), above_floor, best),
                Cell(row["group"] or words.MISSING, strong=best),
            ]
    aside = ", nutation aside" if "xp" in result.components else ""
    note = f"Over all fitted lines{aside}; smaller is better."
    if ranked > 1:
        note += f" {_TIES}"
    if fitted:
        note += " A prior that was fitted to these sessions takes no rank."
    if result.separate_solutions:
        note += (
            " The order allows for each solution's own noise; in brackets is the RMS without the "
            "noise floor."
        )
    return Table("RMS of the residual tides", note, columns, [Block(rows)])


def band_ranking(result: Comparison) -> Table | None:
    """Give each prior's rank and tie group in each component and band."""
    if len(result.priors) < 2:
        return None
    scopes = grouped(result.ranking[result.ranking["band"] != "all"], "component", "band")
    columns = [Column(words.word(band), words.word(component)) for component, band in scopes]

    def cell(row: Record) -> Cell:
        if row["fitted"]:
            return Cell(words.MISSING)
        return Cell(f"{row['rank']} {row['group']}", strong=row["tied_with_best"])

    blocks = by_prior(result, scopes.values(), cell)
    note = f"Only as set up here: these tests are not repeated under the variants. {_TIES}"
    return Table("Rank in each band", note, [text_column("Prior"), *columns], blocks)


def wins(result: Comparison) -> Table | None:
    """Count each prior's wins against each other, where pairs are too many to read one by one."""
    names = {p: cell for p, cell in prior_cells(result).items() if p not in result.fitted_priors}
    if not 3 <= len(names) <= 16:
        return None
    tests = result.tests[result.tests["method"] == "sessions"]
    won = {(a, b): 0 for a in result.priors for b in result.priors}
    for row in tests.to_dict("records"):
        if pd.notna(row["better"]):
            loser = row["b"] if row["better"] == row["a"] else row["a"]
            won[row["better"], loser] += 1
    rows = [
        [
            Cell(str(number)),
            name,
            *(
                Cell(words.MISSING if a == b else str(won[a, b]), strong=won[a, b] > won[b, a])
                for b in names
            ),
        ]
        for number, (a, name) in enumerate(names.items(), start=1)
    ]
    numbers = [Column(str(k + 1), "Wins against prior number") for k in range(len(rows))]
    note = (
        f"In how many of the {len(grouped(tests, 'component', 'band'))} bands and components the "
        "row's prior is significantly better than the column's, as set up here; bold where it wins "
        "more than it loses."
    )
    return Table("Wins", note, [Column("No."), text_column("Prior"), *numbers], [Block(rows)])
