"""Tables that set two priors, A and B, against each other."""

import pandas as pd

from erpmodel.components import NAMES, UNITS
from validation.preparation.selection import iso_date
from validation.report import words
from validation.report.tables.table import (
    Block,
    Cell,
    Column,
    Record,
    Table,
    by_pair,
    estimate,
    grouped,
    p_columns,
    plain,
    prior_cells,
    text_column,
)
from validation.results.comparison import Comparison
from validation.results.robustness import firm_winners
from validation.statistics.significance import POWER

_KEYS = ("a", "b", "component", "band")
_SCOPE = text_column("Component and band")
_LINES_NAMED = 3
_UNITS = f"in {UNITS['pm']}, or {UNITS['ut1']} for {NAMES['ut1']}"


def robustness(result: Comparison) -> Table | None:
    """Tabulate each pair's overall test as set up and under each variant, and what holds in all."""
    if result.robustness.empty:
        return None
    names, better = prior_cells(result), _WinnerCell(result)
    firm = firm_winners(result.overall_tests, result.robustness)
    units = dict(zip(result.overall_tests["component"], result.overall_tests["unit"], strict=True))
    labels = map(words.variant, result.robustness["varies"], result.robustness["value"])
    every_test = pd.concat(
        [
            result.overall_tests.assign(variant=words.AS_SET_UP),
            result.robustness.assign(variant=list(labels)),
        ]
    )
    of_test = grouped(every_test, "a", "b", "variant", "component")

    def cells(key: tuple[str, ...]) -> list[Cell]:
        if key not in of_test:
            return [Cell(words.MISSING)] * 3 + [Cell("ruled out")]
        (test,) = of_test[key]
        return [
            estimate(test, "rms_difference"),
            Cell(words.fixed(test["statistic"], 2)),
            Cell(words.p_value(test["p_holm"]), strong=_has_winner(test)),
            better(test),
        ]

    blocks = []
    for a, b in grouped(result.overall_tests, "a", "b"):
        rows = [
            [Cell(variant), *(cell for part in units for cell in cells((a, b, variant, part)))]
            for variant in every_test["variant"].unique()
        ]
        last = [Cell("in every variant", strong=True)]
        for part in units:
            last += [*plain("", "", ""), better({"a": a, "b": b, "better": firm.get((a, b, part))})]
        blocks.append(Block([*rows, last], [Cell("A:"), names[a], Cell("against B:"), names[b]]))
    columns = [text_column("Variant")]
    for component, unit in units.items():
        group = words.with_unit(component, unit)
        columns += [Column(heading, group) for heading in ("RMS A − B", "t", "Corrected p")]
        columns.append(text_column("Better", group))
    note = (
        "The test over all lines, repeated under each variant of the set-up. Below zero, A leaves "
        f"less. The {words.percent(1 - result.level)} intervals are uncorrected; p has Holm's "
        "correction within each variant. The verdict counts a prior as better only if it is so in "
        "every variant, except those that the data rule out."
    )
    return Table("What each difference depends on", note, columns, blocks)


def tests(result: Comparison) -> Table | None:
    """Tabulate the session test of each pair: over all lines, and in each band."""
    if result.tests.empty:
        return None
    note = (
        f"The difference is {_UNITS}, with its uncorrected {words.percent(1 - result.level)} "
        "interval. Below zero, A leaves less. A prior is better as set up where p is below "
        f"{result.level:g} after Holm's correction; the verdict asks for more. Detectable is the "
        "smallest difference that these data would show with "
        f"{words.percent(POWER)} probability after that correction: where neither is better, a "
        "smaller one may remain."
    )
    if (result.circular["band"] == "diurnal").any():
        note += " Without nutation the diurnal pole moves in circles, so xp and yp agree there."
    rows = pd.concat([result.overall_tests, _of_method(result, "sessions")])
    return _session_tests(result, "Session tests, as set up", note, rows)


def nonseasonal_tests(result: Comparison) -> Table | None:
    """Tabulate the overall tests again, without the lines that the seasons could imitate."""
    if result.nonseasonal_tests.empty:
        return None
    names = ", ".join(
        map(words.tide_label, result.lines["name"][result.lines["seasonal"]].unique())
    )
    note = (
        f"The overall tests again, without the lines that share their alias with the seasons "
        f"({names}). A seasonal error in the series cannot be told from those, so the verdict "
        "counts a difference only if it holds here too."
    )
    title = "Session tests without the seasonal lines"
    return _session_tests(result, title, note, result.nonseasonal_tests)


def _session_tests(result: Comparison, title: str, note: str, rows: pd.DataFrame) -> Table:
    better = _WinnerCell(result)

    def cells(row: Record) -> list[Cell]:
        return [
            estimate(row, "rms_difference"),
            *plain(words.fixed(row["statistic"], 2), words.p_value(row["p"])),
            Cell(words.p_value(row["p_holm"]), strong=_has_winner(row)),
            better(row),
            Cell(words.size(row["detectable_rms"], row["unit"])),
        ]

    columns = [
        _SCOPE,
        *map(Column, ("RMS A − B", "t")),
        *p_columns(),
        text_column("Better here"),
        Column("Detectable"),
    ]
    return Table(title, note, columns, by_pair(result, rows, cells))


def t_tests(result: Comparison) -> Table | None:
    """Tabulate the paired and the Welch t-test of each pair's amplitudes."""
    if result.tests.empty:
        return None
    better, welch = _WinnerCell(result), grouped(_of_method(result, "welch-t"), *_KEYS)

    def cells(paired: Record) -> list[Cell]:
        row = []
        for test in (paired, *welch[_key(paired)]):
            row.append(Cell(words.fixed(test["statistic"], 2)))
            row += plain(words.p_value(test["p"]), words.p_value(test["p_holm"]))
            row.append(better(test))
        return row

    columns = [_SCOPE]
    for group in ("Paired", "Welch"):
        columns += [Column("t", group), *p_columns(group)]
        columns.append(text_column("Better", group))
    note = (
        "The test of Madzak et al. (2016), which takes a band's amplitudes as its samples. It "
        "can miss differences that lie in a few lines, and does not decide the verdict."
    )
    blocks = by_pair(result, _of_method(result, "paired-t"), cells)
    return Table("t-tests of the amplitudes", note, columns, blocks)


def shares(result: Comparison) -> Table | None:
    """Name the lines that contribute most to each pair's difference."""
    if result.shares.empty:
        return None
    better, of_test = _WinnerCell(result), grouped(result.shares, *_KEYS)

    def share(line: Record, significant: bool) -> Cell:
        value, sigma = (words.size(line[k], line["unit"]) for k in ("contribution", "sigma"))
        part = f": {words.fixed(100 * line['share'], 0)}\N{NO-BREAK SPACE}%" if significant else ""
        return Cell(
            words.tide_label(line["name"]) + part,
            f"({value} ± {sigma})".replace(" ", "\N{NO-BREAK SPACE}"),
        )

    def cells(test: Record) -> list[Cell]:
        lines = sorted(of_test[_key(test)], key=lambda line: -abs(line["contribution"]))
        named = [share(x, _has_winner(test)) for x in lines[:_LINES_NAMED] if x["contribution"]]
        return [
            Cell(words.size(test["difference"], test["unit"])),
            better(test),
            *named,
            *[Cell(words.MISSING)] * (_LINES_NAMED - len(named)),
        ]

    largest = [text_column(str(k + 1), "Largest contributions") for k in range(_LINES_NAMED)]
    note = (
        "The difference of the squared band RMS, in µas² or µs², is a sum over the lines. Each "
        "contribution has its standard error, and is positive where A leaves more. Its share is "
        "given where the difference is significant; a negative share works against the rest."
    )
    return Table(
        "Each line's share in a difference",
        note,
        [_SCOPE, Column("RMS² A − B"), text_column("Better"), *largest],
        by_pair(result, _of_method(result, "sessions"), cells),
    )


def halves(result: Comparison) -> Table | None:
    """Set each pair's test beside the same test in each half of the time span."""
    if result.halves.empty:
        return None
    better, of_test = _WinnerCell(result), grouped(result.halves, *_KEYS, "half")
    spans = {half: rows[0] for (half,), rows in grouped(result.halves, "half").items()}

    def outcome(row: Record) -> list[Cell]:
        return [Cell(words.size(row["rms_difference"], row["unit"])), better(row)]

    def cells(whole: Record) -> list[Cell]:
        row, signs = outcome(whole), []
        for half in spans:
            if found := of_test.get((*_key(whole), half)):
                row += [*outcome(found[0]), Cell(words.p_value(found[0]["p_holm"]))]
                signs.append(found[0]["same_sign"])
            else:
                row += [Cell(words.MISSING)] * 3
        judged = len(signs) == 2 and _has_winner(whole)
        return [*row, Cell(("yes" if all(signs) else "no") if judged else words.MISSING)]

    columns = [_SCOPE, Column("A − B", "Whole span"), text_column("Better", "Whole span")]
    note = f"The session test in each half alone. Differences of RMS are {_UNITS}."
    for half, row in spans.items():
        group = f"{half.capitalize()} half"
        columns += [
            Column("A − B", group),
            text_column("Better", group),
            Column("Corrected p", group),
        ]
        note += (
            f" {group}: {iso_date(row['first_mjd'])} to {iso_date(row['last_mjd'])}, "
            f"{words.counted(row['sessions'], 'session')}, {words.counted(row['n_lines'], 'line')}."
        )
    note += " The last column says whether a significant difference has its sign in both halves."
    blocks = by_pair(result, _of_method(result, "sessions"), cells)
    return Table("The two halves of the time span", note, [*columns, text_column("Holds")], blocks)


class _WinnerCell:
    """Makes the cell that says which of A and B won a test. A fitted prior enters none."""

    def __init__(self, result: Comparison) -> None:
        self._names, self._fitted = prior_cells(result), set(result.fitted_priors)

    def __call__(self, test: Record) -> Cell:
        if self._fitted & {test["a"], test["b"]}:
            return Cell("no test")
        if not _has_winner(test):
            return Cell("neither")
        letter = "A" if test["better"] == test["a"] else "B"
        return self._names[test["better"]]._replace(text=letter, strong=True)


def _has_winner(test: Record) -> bool:
    return isinstance(test["better"], str)


def _of_method(result: Comparison, method: str) -> pd.DataFrame:
    return result.tests[result.tests["method"] == method]


def _key(row: Record) -> tuple[str, ...]:
    return tuple(row[key] for key in _KEYS)
