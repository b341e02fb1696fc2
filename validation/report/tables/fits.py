"""Tables of a fit: its tests on held-out sessions, its moves from the prior, and the model."""

import pandas as pd

from erpmodel.components import ASCII_UNITS, COMPONENTS
from validation.preparation.selection import iso_date
from validation.report import words
from validation.report.tables.table import (
    Block,
    Cell,
    Column,
    Record,
    Table,
    grouped,
    model_cells,
    p_columns,
    plain,
    text_column,
)
from validation.results.empirical_fit import EmpiricalFit

_VARIANTS = {
    "": "All lines",
    "_nonseasonal": "No seasonal lines",
    "_other_reference": "Other reference",
}
_LINES_NAMED = 6


def held_out(result: EmpiricalFit) -> Table | None:
    """Tabulate the test against each model: on all lines, and under each variant."""
    if (tests := _tests_of(result)) is None:
        return None
    names = _model_cells(result)
    variants = {end: name for end, name in _VARIANTS.items() if tests[f"p{end}"].notna().any()}

    def cells(test: Record) -> list[Cell]:
        row = [names[test["model"]]]
        for end in variants:
            p = test[f"p_holm{end}"]
            texts = words.fixed(test[f"statistic{end}"], 1), words.p_value(p)
            row += [Cell(text, strong=p < result.level) for text in texts]
        return row

    blocks = [
        Block([cells(test) for test in own], plain(words.capital(words.word(component))))
        for (component,), own in grouped(tests, "component").items()
    ]
    columns = [text_column("Against")]
    columns += [
        Column(heading, name) for name in variants.values() for heading in ("t", "Corrected p")
    ]
    note = (
        "Student's t is below zero where the fitted table does better. Bold is significant after "
        "Holm's correction."
    )
    if tests["fitted"].any():
        note += " A model marked as fitted has seen these sessions, and enters no test."
    return Table("Tests on held-out sessions", note, columns, blocks)


def held_out_sizes(result: EmpiricalFit) -> Table | None:
    """Tabulate the figures behind each test on all lines."""
    if (tests := _tests_of(result)) is None:
        return None
    names = _model_cells(result)

    def cells(test: Record) -> list[Cell]:
        return [
            names[test["model"]],
            *plain(*(words.size(test[key], test["unit"]) for key in ("wrms", "wrms_fitted"))),
            *plain(words.fixed(test["gain"], 1), words.fixed(test["statistic"], 2)),
            *plain(words.fixed(test["dof"], 0), *map(words.p_value, (test["p"], test["p_holm"]))),
        ]

    blocks = [
        Block([cells(test) for test in own], plain(words.with_unit(*scope)))
        for scope, own in grouped(tests, "component", "unit").items()
    ]
    columns = [
        text_column("Against"),
        *(Column(heading, "WRMS left by") for heading in ("that model", "the fitted table")),
        *map(Column, ("Gain", "t", "Degrees of freedom")),
        *p_columns(),
    ]
    note = (
        f"The WRMS is that of the held-out {words.measured(result)}, and is mostly their noise. "
        "The gain is the fall in χ² from the model to the fitted table."
    )
    return Table("The size of each gain", note, columns, blocks)


def held_out_blocks(result: EmpiricalFit) -> Table | None:
    """List the held-out blocks, with the gain over the prior in each."""
    if result.held_out_blocks is None or result.held_out_blocks.empty:
        return None
    gains = result.held_out_blocks[result.held_out_blocks["model"] == words.models_of(result)[0]]
    rows = []
    for (block,), own in grouped(gains, "block").items():
        span = own[0]
        rows.append(
            plain(
                block,
                iso_date(span["first_mjd"]),
                iso_date(span["last_mjd"]),
                f"{span['sessions']:,}",
                words.fixed(100 * span["prior_sigma"], 1),
                *(words.fixed(row[key], 1) for row in own for key in ("gain", "sigma")),
            )
        )
    columns = [
        Column("Block"),
        *map(text_column, ("First date", "Last date")),
        *map(Column, ("Sessions", "Prior's sigma (%)")),
    ]
    for component in gains["component"].unique():
        group = words.capital(words.word(component))
        columns += [Column("Gain", group), Column("Sigma", group)]
    note = (
        "The gain is the fall in χ² from the prior to a table that was fitted to the other blocks. "
        "They also gave the prior's sigma, as a share of each tide."
    )
    return Table("The held-out blocks", note, columns, [Block(rows)])


def largest_moves(result: EmpiricalFit) -> Table | None:
    """Name the lines that moved most from the prior, in polar motion and in UT1."""
    if result.changes is None or result.held_out is None:
        return None
    changes = result.changes[result.changes["component"].isin(result.held_out["component"])]
    by_size = changes.sort_values("moved", ascending=False, kind="stable")
    of_component = grouped(by_size, "component", "unit")
    columns, sides = [], []
    for scope in grouped(changes, "component", "unit"):
        group = words.with_unit(*scope)
        columns.append(text_column("Tide", group))
        columns += [Column(heading, group) for heading in ("Distance", "Sigma", "Data (%)")]
        sides.append(of_component[scope][:_LINES_NAMED])

    def cells(line: Record) -> list[Cell]:
        sizes = (words.size(line[key], line["unit"]) for key in ("moved", "sigma"))
        return plain(
            words.tide_label(line["name"]), *sizes, words.fixed(100 * line["data_share"], 0)
        )

    rows = [[cell for line in lines for cell in cells(line)] for lines in zip(*sides, strict=False)]
    note = (
        "Each line's distance from the prior, and its sigma in the fitted table on the same "
        "measure. Data is the share of the prior's variance that the sessions removed. "
        "tables/changes.csv has every line."
    )
    return Table("The lines that moved most", note, columns, [Block(rows)])


def model(result: EmpiricalFit) -> Table:
    """List the fitted table's coefficients, with their sigmas."""
    terms = [(component, term) for component in COMPONENTS for term in ("sin", "cos")]

    def cell(row: Record, component: str, term: str) -> Cell:
        unit = ASCII_UNITS[component]
        sigma = row.get(f"sigma_{component}_{term}_{unit}", 0)
        error = f"± {words.size(sigma, unit)}" if sigma > 0 else ""
        return Cell(words.size(row[f"{component}_{term}_{unit}"], unit), error)

    rows = [
        [*plain(words.tide_label(row["name"]), row["doodson"]), *(cell(row, *x) for x in terms)]
        for row in result.to_frame().to_dict("records")
    ]
    columns = [
        *map(text_column, ("Tide", "Doodson")),
        *(Column(term, words.with_unit(part, ASCII_UNITS[part])) for part, term in terms),
    ]
    note = (
        "The factors of the sine and cosine of each line's argument, with their sigmas where they "
        f"have any. Libration is {result.model.libration}."
    )
    return Table("The fitted table", note, columns, [Block(rows)])


def _tests_of(result: EmpiricalFit) -> pd.DataFrame | None:
    tests = result.held_out
    return tests if tests is not None and tests["statistic"].notna().any() else None


def _model_cells(result: EmpiricalFit) -> dict[str, Cell]:
    """Name each model, and say if it is the prior, the applied model, or fitted."""
    cells = model_cells(words.models_of(result), words.fitted_models(result))
    if result.held_out is not None:
        for name, role in grouped(result.held_out, "model", "role"):
            marks = filter(None, (role * (role != "against"), cells[name].detail))
            cells[name] = cells[name]._replace(detail=", ".join(marks))
    return cells
