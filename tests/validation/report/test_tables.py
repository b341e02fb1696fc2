import csv
import html
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from erpmodel.tabular.cells import unescape_cell
from tests.validation.report.cases import ODD_LABELS, PAIR, all_cases, comparison
from validation.report import latex, words
from validation.report.contents import COMPARISON
from validation.report.page import page_source


def rows_of(name, case):
    """Each row's cells by their headings."""
    table = COMPARISON.tables[name](comparison(case))
    headings = [f"{column.group} {column.heading}".strip() for column in table.columns]
    return [dict(zip(headings, row, strict=True)) for block in table.blocks for row in block.rows]


def number(cell):
    return float(cell.text.replace("−", "-"))


@pytest.mark.parametrize(
    "case", all_cases(everyday=["two priors", "rates", "one prior", "UT1 in one band"])
)
def test_every_table_is_whole_and_every_link_leads_somewhere(case):
    result = comparison(case)
    tables = COMPARISON.tables_of(result)
    for name, table in tables.items():
        assert table.length, name
        for row in (row for block in table.blocks for row in block.rows):
            assert len(row) == len(table.columns), name
            assert not re.search(r"\b(nan|inf|None)\b", " ".join(c.text + c.detail for c in row))
        source = latex.table_source(table, name, "")
        # Ours is all text that pdfLaTeX has a font for.
        assert source.isascii() or case == "odd labels", name
    page = page_source(result, tables, {})
    too_long = {"dropped"} if len(result.dropped) > 300 else set()
    assert set(re.findall(r'id="table-(\w+)"', page)) == set(tables) - too_long
    assert set(re.findall(r'href="#(\w+)"', page)) <= set(re.findall(r'id="(\w+)"', page))


def test_table_4_has_each_number_under_its_heading():
    result = comparison("two priors")
    reference, other = rows_of("table4", "two priors")
    bands = result.bands.set_index(["prior", "component", "band"])["rms"]
    medians = result.medians.set_index(["prior", "component"])["median_difference"]
    assert number(reference["yp (µas) Semi-diurnal"]) == round(
        bands["iers2010", "yp", "semidiurnal"], 2
    )
    assert number(other["UT1 (µs) Diurnal"]) == round(bands["madzak2016", "ut1", "diurnal"], 3)
    assert number(other["xp (µas) Δε"]) == round(medians["madzak2016", "xp"], 2)
    assert reference["xp (µas) Δε"].text == "–"


def test_the_true_model_wins_every_table():
    first, second = rows_of("ranking", "two priors")
    assert (first["UT1, µs Prior"].text, first["UT1, µs Prior"].strong) == ("madzak2016", True)
    assert (second["UT1, µs Prior"].text, second["UT1, µs Prior"].strong) == ("iers2010", False)
    polar_motion = rows_of("tests", "two priors")[0]
    assert polar_motion["Better here"].text == "B"
    assert number(polar_motion["RMS A − B"]) == pytest.approx(
        number(second["Polar motion, µas RMS"]) - number(first["Polar motion, µas RMS"]),
        abs=0.011,
    )
    diurnal_xp = rows_of("shares", "two priors")[0]
    assert diurnal_xp["Largest contributions 1"].text.startswith("K₁: ")
    none, _, truth, *_ = rows_of("wins", "eight priors")
    assert truth["Wins against prior number 1"].text == "6"
    assert none["Wins against prior number 3"].text == "0"


@pytest.mark.slow
def test_the_ranking_of_separate_solutions_has_the_figure_of_the_verdict():
    rms = rows_of("ranking", "separate solutions")[0]["UT1, µs RMS"]
    verdict = " ".join(comparison("separate solutions").verdict)
    assert f"RMS {rms.text} µs" in verdict
    assert float(rms.detail.strip("()")) < number(rms)


def test_a_fitted_prior_is_marked_and_takes_no_rank():
    *ranked, last = rows_of("ranking", "rates")
    assert [row["Rank"].text for row in (*ranked, last)] == ["1", "2", "3", "–"]
    assert last["UT1, µs Prior"][:3] == ("own", "fitted", False)
    assert number(last["UT1, µs RMS"]) > 0
    assert [row["Prior"].text for row in rows_of("wins", "rates")] == ["none", *PAIR]


def test_a_lead_that_one_variant_loses_is_not_called_better_in_every_variant():
    result = comparison("rates")
    lost = result.robustness.eval("a == 'none' and component == 'ut1' and varies == 'seasonal'")
    robustness = result.robustness.assign(better=result.robustness["better"].mask(lost))
    block, *_ = COMPARISON.tables["robustness"](result.replace(robustness=robustness)).blocks
    assert [cell.text for cell in block.heading] == ["A:", "none", "against B:", "iers2010"]
    better = {row[0].text: (row[4].text, row[8].text) for row in block.rows}
    assert better["as set up"] == ("B", "B")
    assert better["no seasonal lines"] == better["in every variant"] == ("B", "neither")


def test_each_assumption_has_its_value_and_source_and_the_method_names_the_reference():
    facts = [("convention", "tt", "software"), ("reference", "pole c04, ut1 finals", "default")]
    frame = pd.DataFrame(facts, columns=["name", "value", "source"])
    result = comparison("two priors").replace(assumptions=frame)
    named = "IERS C04 for polar motion, finals2000A for UT1"
    assert COMPARISON.tables["assumptions"](result).to_frame().to_numpy().tolist() == [
        ["Time scale of GMST", "TT", "the software's known habit"],
        ["Reference series", named, "our default"],
    ]
    assert f"Here it is: {named}." in " ".join(page_of(result).split())
    assert "Here it is" not in page_of(comparison("two priors"))


def test_every_p_says_whether_it_is_corrected_and_tides_have_their_symbols():
    for name, table in COMPARISON.tables_of(comparison("rates")).items():
        headings = [column.heading for column in table.columns]
        assert {x for x in headings if re.search(r"\bp\b", x)} <= {"Corrected p", "Uncorrected p"}
        text = table.note + table.to_frame().to_csv()
        assert not re.findall(r"\b(?:[KMO]|Sigma)[12]\b", text), name


def test_a_test_that_finds_nothing_gives_what_it_could_have_found():
    *_, last = rows_of("tests", "seven real sessions")
    assert last["Better here"].text == "neither"
    assert number(last["Detectable"]) > abs(number(last["RMS A − B"]))


def test_everything_dropped_is_listed():
    listed = [row["Session"].text for row in rows_of("dropped", "odd labels")]
    assert listed == list(comparison("odd labels").dropped["session"]) != []


def page_of(result):
    tables = COMPARISON.tables_of(result)
    return page_source(result, tables, {})


def test_the_page_of_rates_speaks_of_rates():
    result = comparison("rates")
    text = " ".join(page_of(result).split())
    assert not re.findall(r"hourly|[Ee]pochs<|\d epochs|an offset for each|by session|spline", text)
    assert f"blocks of {result.block_days:g} days (jackknife)" in text
    assert list(rows_of("wrms", "rates")[0])[1:] == ["xp (µas/d)", "yp (µas/d)", "UT1 (µs/d)"]
    assert "clustered by session" in page_of(comparison("two priors"))


def test_seasonal_lines_are_marked_and_the_tests_are_given_without_them():
    aliases = {row["Line"].text: row for row in rows_of("aliases", "rates")}
    assert [aliases[name]["Seasonal"].text for name in ("K₁", "O₁")] == ["yes", "no"]
    periods = [number(aliases[name]["Alias period (days)"]) for name in ("K₁", "O₁", "M₂")]
    assert periods == [365.2, 14.2, 14.8]
    assert {"K₁*", "O₁"} <= {row["Line"].text for row in rows_of("significant_lines", "rates")}
    without = [number(row["t"]) for row in rows_of("nonseasonal_tests", "rates")]
    wanted = comparison("rates").nonseasonal_tests["statistic"]
    assert sorted(without) == pytest.approx(sorted(wanted), abs=0.006)


def test_thousands_of_sessions_left_out_are_one_row_of_the_page():
    result = comparison("rates")
    short = result.dropped.iloc[[0] * 5000].assign(
        session=list(map(str, range(5000))), reason="too short"
    )
    page = page_of(result.replace(dropped=pd.concat([result.dropped, short])))
    assert len(page) < len(page_of(result)) + 500
    assert re.search(r"too short</td>.*>5,000</td>", page)


def test_the_summary_for_a_notebook_keeps_users_text_as_text():
    result = comparison("odd labels")
    summary = result._repr_html_()
    assert not re.findall(r"<(script|img|i)\b", summary)
    shown = html.unescape(summary)
    assert all(text in shown for text in (*ODD_LABELS[:6], "Mind <i>this</i>.", "Simulated data"))
    assert "the rates of" in comparison("rates")._repr_html_()


def test_csv_files_hold_all_digits_and_no_formula(earlier):
    result, folder = comparison("odd labels"), earlier / "tables"
    bands = pd.read_csv(folder / "bands.csv", converters={"rms": float})
    assert list(bands["rms"]) == list(result.bands["rms"])
    table4 = pd.read_csv(folder / "table4.csv")
    assert tuple(table4["prior"].map(unescape_cell)) == ODD_LABELS
    wanted = result.bands.query("component == 'ut1' and band == 'diurnal'")["rms"]
    assert list(table4["ut1_rms_diurnal_us"]) == pytest.approx(list(wanted))
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)], path.name


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("eot_11a & 5%", r"eot\_11a \& 5\%"),
        (r"\input{a}", r"\textbackslash{}input\{a\}"),
        ("[1]*", "{[}1{]}{*}"),
        ("Böhm--2", r"B\"{o}hm-{}-2"),
        ("潮", r"\erptext{潮}{{[U+6F6E]}}"),
        ("σ₁, M₂", r"$\sigma_1$, M$_2$"),
        ("a\nb", "a{[U+000A]}b"),
    ],
)
def test_latex_prints_a_label(text, source):
    assert latex.escape(text) == source


@given(st.text(st.sampled_from("\\{}$%&#^_~\n\rinputé潮") | st.characters()))
def test_no_text_becomes_latex_that_acts(text):
    ours = r"\\(text[a-z]+|erptext|allowbreak|ldots|ss|ae|AE|[oOlLrHvc])\b|\\[#$%&_{}`'^~\"]"
    rest = re.sub(rf"{ours}|\\char34|\$(-|\^2|_[12]|\\[A-Za-z]+(_[12])?)\$", "", latex.escape(text))
    assert not set(rest) & set("\\$%&#^_\n\r")
    assert rest.count("{") == rest.count("}")


def test_numbers_have_a_true_minus_and_no_negative_zero():
    assert [words.size(v, "uas") for v in (-1.234, -0.001, float("nan"))] == ["−1.23", "0.00", "–"]
    assert [words.p_value(p) for p in (1e-9, 0.0123, float("nan"))] == ["<0.001", "0.012", "–"]


def test_a_prior_from_simulated_data_is_named_as_such_on_real_sessions():
    result = comparison("one prior")
    priors = [{**result.provenance["priors"][0], "provenance": {"simulated": "seed 1"}}]
    assert words.stamp(result) == ""
    assert "simulated" in words.stamp(result.with_provenance(priors=priors))
