"""Tables of the sessions themselves."""

import math
import re
from collections import Counter

import pandas as pd

from validation.report import words
from validation.report.tables.table import (
    Block,
    Cell,
    Column,
    Record,
    Table,
    grouped,
    plain,
    prior_cells,
    text_column,
)
from validation.results.comparison import Comparison
from validation.results.empirical_fit import EmpiricalFit
from validation.sessions.references import TITLES

_FACTS = {
    "applied": "Applied model",
    "convention": "Time scale of GMST",
    "reference": "Reference series",
    "session_length": "Length of a session",
}
_SOURCES = {
    "file": "the file",
    "user": "the user",
    "software": "the software's known habit",
    "default": "our default",
}


def assumptions_frame(result: Comparison | EmpiricalFit) -> pd.DataFrame:
    return pd.DataFrame(result.assumptions, columns=["name", "value", "source"])


def assumptions(result: Comparison | EmpiricalFit) -> Table | None:
    """List each fact of the set-up with its value and its source."""
    rows = []
    for name, value, source in assumptions_frame(result).to_numpy().tolist():
        fact = _FACTS.get(name, words.capital(name))
        shown = value.upper() if name == "convention" else _with_titles(name, value)
        origin = Cell(_SOURCES.get(source, source), strong=source == "default")
        rows.append([*plain(fact, shown), origin])
    if not rows:
        return None
    columns = [*map(text_column, ("Fact", "Value", "Source"))]
    note = "Check those that are only our default." if any(row[2].strong for row in rows) else ""
    return Table("What was assumed", note, columns, [Block(rows)])


def reference_series(result: Comparison | EmpiricalFit) -> str:
    """Name the series that were subtracted from totals; "" if none is known."""
    for name, value, _ in assumptions_frame(result).to_numpy().tolist():
        if (named := _with_titles(name, value)) != value:
            return named
    return ""


def _with_titles(name: str, value: str) -> str:
    """Turn the reference "pole c04, ut1 finals" into words. Other facts stay as they are."""
    if name != "reference":
        return value
    return re.sub(
        r"pole (c04|finals), ut1 (c04|finals)",
        lambda found: f"{TITLES[found[1]]} for polar motion, {TITLES[found[2]]} for UT1",
        value,
    )


def _solution_headings(result: Comparison | EmpiricalFit) -> dict[str, list[Cell]]:
    """Name each solution, if there are several."""
    if isinstance(result, Comparison) and result.separate_solutions:
        return {label: [cell] for label, cell in prior_cells(result).items()}
    return {}


def formal_errors(result: Comparison) -> Table | None:
    """Compare the errors that the sessions show with their formal errors."""
    known = result.formal_errors.dropna(subset="factor")
    if known.empty:
        return None
    rows = [
        plain(
            words.scope(row["component"], row["band"]),
            words.fixed(row["factor"], 2),
            words.fixed(row["scatter"], 2),
        )
        for row in known.to_dict("records")
    ]
    return Table(
        "How far the formal errors fall short",
        "The factor is the clustered error of the fitted coefficients over their formal error; all "
        "intervals and tests here use the former. The scatter is that of the "
        f"{words.measured(result)} after the fit, over their formal errors.",
        [text_column("Component and band"), Column("Factor"), Column("Scatter")],
        [Block(rows)],
    )


def sessions_used(result: Comparison) -> Table:
    """Count the sessions that were read, used and left out."""
    statuses = ("used", "partly dropped", "dropped", "not selected")
    totals = {"read": "epochs", "used": "epochs_used"} if result.observations == "hourly" else {}
    names, rows = prior_cells(result), []
    for (solution,), sessions in grouped(result.coverage, "solution").items():
        counts = Counter(row["status"] for row in sessions)
        numbers = [
            len(sessions),
            *(counts[status] for status in statuses),
            *(sum(row[key] for row in sessions) for key in totals.values()),
        ]
        name = [names[solution]] if result.separate_solutions else []
        rows.append([*name, *plain(*(f"{number:,}" for number in numbers))])
    columns = [
        *([text_column("Solution")] if result.separate_solutions else []),
        *(Column(heading, "Sessions") for heading in ("read", "used whole", *statuses[1:])),
        *(Column(heading, "Epochs") for heading in totals),
    ]
    note = "Nothing was left out." if result.dropped.empty else ""
    return Table("Sessions and epochs" if totals else "Sessions", note, columns, [Block(rows)])


def reasons(result: Comparison | EmpiricalFit) -> Table | None:
    """Count what was left out, with one row for each reason and component."""
    if result.dropped.empty:
        return None
    hourly, names, blocks = result.observations == "hourly", _solution_headings(result), []
    for solution, of_solution in result.dropped.groupby("solution", sort=False):
        rows = []
        for (reason, component), own in grouped(of_solution, "reason", "component").items():
            counts = [len({row["session"] for row in own})]
            if hourly:
                counts.append(sum(row["epochs"] for row in own))
            rows.append(plain(reason, words.word(component), *(f"{n:,}" for n in counts)))
        blocks.append(Block(rows, names.get(str(solution), [])))
    columns = [*map(text_column, ("Reason", "Component")), Column("Sessions")]
    if hourly:
        columns.append(Column("Epochs"))
    note = "tables/dropped.csv names every one."
    return Table("Why data were left out", note, columns, blocks)


def dropped(result: Comparison | EmpiricalFit) -> Table | None:
    """List every session and epoch that was left out."""
    if result.dropped.empty:
        return None

    hourly = result.observations == "hourly"

    def texts(row: Record) -> tuple[str, ...]:
        epochs = [f"{row['epochs']:,}"] if hourly else []
        return (
            row["session"],
            words.word(row["component"]),
            row["reason"],
            words.fixed(row["mjd"], 4) if math.isfinite(row["mjd"]) else "all",
            *epochs,
            words.fixed(row["score"], 1),
        )

    names = _solution_headings(result)
    blocks = [
        Block(
            [plain(*texts(row)) for row in rows],
            heading=names.get(solution, []),
        )
        for (solution,), rows in grouped(result.dropped, "solution").items()
    ]
    columns = [
        *map(text_column, ("Session", "Component", "Reason")),
        *map(Column, ("MJD", "Epochs", "Score") if hourly else ("MJD", "Score")),
    ]
    note = "The score is the figure that the screening rule judged."
    return Table("Everything left out", note, columns, blocks)
