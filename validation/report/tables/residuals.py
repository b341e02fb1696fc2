"""Tables of what each prior leaves."""

import pandas as pd

from erpmodel.figures.labels import shorten
from validation.report import words
from validation.report.tables.table import (
    Block,
    Cell,
    Column,
    Record,
    Table,
    by_prior,
    circular_lines,
    estimate,
    grouped,
    plain,
    prior_cells,
    text_column,
)
from validation.results.comparison import Comparison

_PRIOR = text_column("Prior")
_LINES_NAMED = 4


def table4(result: Comparison) -> Table:
    """Lay out Table 4 of Madzak et al. (2016): band RMS and median spectral differences."""
    columns, cells = [_PRIOR], []
    for (component, unit), medians in grouped(result.medians, "component", "unit").items():
        group = words.with_unit(component, unit)
        bands = result.bands[result.bands["component"] == component]
        for (band,), rows in grouped(bands, "band").items():
            columns.append(Column(words.capital(words.word(band)), group))
            cells.append(rows)
        if len(result.priors) > 1:
            columns.append(Column("Δε", group))
            cells.append(medians)

    def cell(row: Record) -> Cell:
        if "rms" in row:
            return Cell(words.size(row["rms"], row["unit"]))
        if row["prior"] == result.reference:
            return Cell(words.MISSING)
        return Cell(words.size(row["median_difference"], row["unit"]))

    note = (
        "As Table 4 of Madzak et al. (2016): the RMS of the residual tides in each band, noise "
        "included."
    )
    if len(result.priors) > 1:
        note += (
            f" Δε is the amplitude that {shorten(result.reference)} leaves, less that which the "
            "prior leaves, as a median over the lines: above zero, the prior does better."
        )
    return Table("Band RMS and spectral differences", note, columns, by_prior(result, cells, cell))


def band_intervals(result: Comparison) -> Table:
    """Tabulate each band's RMS with its interval and its noise floor."""
    return _with_intervals(result, "Band RMS and its noise floor", result.bands)


def circular_bands(result: Comparison) -> Table | None:
    """Tabulate the same for prograde and retrograde polar motion."""
    if result.circular_bands.empty:
        return None
    rows = result.circular_bands.rename(columns={"direction": "component"})
    return _with_intervals(result, "Prograde and retrograde band RMS", rows)


def _with_intervals(result: Comparison, title: str, frame: pd.DataFrame) -> Table:
    names, blocks = prior_cells(result), []
    for (component, band, unit), rows in grouped(frame, "component", "band", "unit").items():
        heading = (
            f"{words.scope(component, band)} ({words.word(unit)}), "
            f"{words.counted(rows[0]['n_lines'], 'line')}"
            f"{': nutation' if rows[0].get('nutation') else ''}"
        )
        cells = [
            [
                names[row["prior"]],
                estimate(row, "rms"),
                Cell(words.size(row["noise_floor"], unit)),
                estimate(row, "rms_debiased"),
            ]
            for row in rows
        ]
        blocks.append(Block(cells, plain(heading)))
    note = (
        f"With {words.percent(1 - result.level)} intervals. Noise alone would give the floor, "
        "which is removed in squares; zero means that no more than noise is left."
    )
    columns = [_PRIOR, Column("RMS"), Column("Noise floor"), Column("RMS without the floor")]
    return Table(title, note, columns, blocks)


def wrms(result: Comparison) -> Table:
    """Tabulate the weighted RMS of the residuals that each prior leaves."""
    scopes = grouped(result.wrms, "component", "unit")
    of_what = (
        "values about their session's weighted mean"
        if result.observations == "hourly"
        else "rates about their weighted mean"
    )
    return Table(
        "WRMS of the residuals",
        f"The weighted RMS of all {of_what}. It includes all noise, and so tells priors apart "
        "less well than the fitted lines do.",
        [_PRIOR, *(Column(words.with_unit(*scope)) for scope in scopes)],
        by_prior(result, scopes.values(), lambda row: Cell(words.size(row["value"], row["unit"]))),
    )


def largest_lines(result: Comparison) -> Table:
    """Name the largest significant lines that each prior leaves in xp, yp and UT1."""
    return _largest(result, "Significant residuals", result.lines)


def largest_circular(result: Comparison) -> Table | None:
    """Name the largest significant lines in prograde and retrograde polar motion."""
    if result.circular.empty:
        return None
    rows = circular_lines(result)
    return _largest(result, "Significant prograde and retrograde residuals", rows)


def _largest(result: Comparison, title: str, frame: pd.DataFrame) -> Table:
    def cell(column: Record) -> Cell:
        left = sorted(
            (row for row in column["lines"] if row["significant"]), key=lambda r: -r["amplitude"]
        )
        named = [
            f"{_name(row)}\N{NO-BREAK SPACE}{words.size(row['amplitude'], row['unit'])}"
            for row in left[:_LINES_NAMED]
        ]
        more = ["…"] if len(left) > len(named) else []
        return Cell(f"{len(left)} of {len(column['lines'])}", ", ".join(named + more))

    scopes: dict[tuple[str, str], list[Record]] = {}
    for (prior, component, unit), rows in grouped(frame, "prior", "component", "unit").items():
        scopes.setdefault((component, unit), []).append({"prior": prior, "lines": rows})
    note = (
        "How many lines keep a residual at a false discovery rate of "
        f"{words.percent(result.level)}, and the largest of them with their amplitudes."
        f"{_seasonal_note(frame)}"
    )
    columns = [_PRIOR, *(text_column(words.with_unit(*scope)) for scope in scopes)]
    return Table(title, note, columns, by_prior(result, scopes.values(), cell))


def significant_lines(result: Comparison) -> Table | None:
    """List every significant line, with its amplitude and phase."""
    circular = circular_lines(result)
    rows: dict[str, list[list[Cell]]] = {prior: [] for prior in result.priors}
    for frame in (result.lines, circular):
        for row in frame[frame["significant"]].to_dict("records"):
            half_width_deg = row["phase_high_deg"] - row["phase_deg"]
            rows[row["prior"]].append(
                [
                    Cell(words.with_unit(row["component"], row["unit"])),
                    *plain(_name(row), row["line"]),
                    estimate(row, "amplitude"),
                    Cell(words.fixed(row["phase_deg"], 1), f"± {words.fixed(half_width_deg, 1)}"),
                    *plain(words.p_value(row["p_fdr"]), "yes" if row["in_prior"] else "no"),
                ]
            )
    names = prior_cells(result)
    blocks = [Block(cells, [names[prior]]) for prior, cells in rows.items() if cells]
    columns = [
        *map(text_column, ("Component", "Line", "Doodson")),
        *map(Column, ("Amplitude", "Phase (°)", "Corrected p")),
        text_column("In the prior"),
    ]
    note = (
        f"With {words.percent(1 - result.level)} intervals, and p corrected for the false "
        "discovery rate. A term is amplitude · cos(ξ − phase), "
        "where ξ is the line's argument; a prograde or retrograde one is amplitude · "
        f"exp(i (phase ± ξ)) in xp − i yp.{_seasonal_note(result.lines)}"
    )
    return Table("Every significant residual", note, columns, blocks) if blocks else None


def aliases(result: Comparison) -> Table | None:
    """Tabulate the frequency at which daily rates see each line."""
    lines = result.lines[result.lines["alias_cpd"].notna()].sort_values("frequency_cpd")
    if lines.empty:
        return None
    rows = []
    for (line, name), own in grouped(lines, "line", "name").items():
        alias_cpd = own[0]["alias_cpd"]
        rows.append(
            plain(
                words.tide_label(name),
                line,
                words.fixed(own[0]["frequency_cpd"], 4),
                words.fixed(alias_cpd, 4),
                words.fixed(1 / alias_cpd, 1) if alias_cpd else words.MISSING,
                "yes" if own[0]["seasonal"] else "no",
            )
        )
    columns = [
        *map(text_column, ("Line", "Doodson")),
        *map(Column, ("Frequency (cpd)", "Alias (cpd)", "Alias period (days)")),
        text_column("Seasonal"),
    ]
    note = (
        "Sessions that start at one hour of the day see each line at its alias. A seasonal line "
        "shares that with errors that follow the seasons."
    )
    return Table("The aliases of the fitted lines", note, columns, [Block(rows)])


def _name(row: Record) -> str:
    name = words.tide_label(row["name"], row["seasonal"])
    return f"{name} (nutation)" if row.get("nutation") else name


def _seasonal_note(frame: pd.DataFrame) -> str:
    marked = (frame["seasonal"] & frame["significant"]).any()
    return " A line with * shares its alias with the seasons." if marked else ""
