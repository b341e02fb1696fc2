"""One test per kind of damage: each is refused with its cause, and none is misread."""

import numpy as np
import pytest

import erpmodel
from erpmodel import FormatError, LimitError, limits
from tests.erpmodel.tables.samples import DESAI, TABLES_OF_1996, assert_same_terms
from tests.fuzzing import fuzz
from tests.plugins.tables.helpers import TEXT, WRITTEN, parse, read, render

PAPER = erpmodel.load("madzak2016")
TWO = PAPER.select(map(erpmodel.parse_line, ["O1", "S2", "M2"]))
K1_ROW = "K1 1 0 0 0 0 0 165.555 0.9972696 1 2 3 4 5 6 37.8 -31.5\n"


def damaged(name, old, new):
    text = render(PAPER, name).decode()
    assert old in text
    return text.replace(old, new, 1)


@pytest.mark.parametrize("name", TEXT)
def test_our_table_cut_anywhere_is_refused_or_has_lost_nothing(name):
    content = render(TWO, name)
    whole, accepted = parse(content), 0
    for size in [*range(0, len(content) - 120, 13), *range(len(content) - 120, len(content))]:
        try:
            model = parse(content[:size])
        except FormatError:
            continue
        assert_same_terms(model, whole)
        accepted += 1
    # Only the last line end, and the name that ends a GROOPS row, may go unnoticed.
    assert accepted <= 4


@pytest.mark.parametrize("lost", [1, 500, 20_000])
def test_a_cut_netcdf_file(lost):
    with pytest.raises(FormatError):
        parse(render(PAPER, "netcdf")[:-lost])


def test_a_netcdf_heap_on_which_hdf5_would_loop_for_ever():
    content = bytearray(render(PAPER, "netcdf"))
    first_object = content.index(b"GCOL") + 16
    content[first_object : first_object + 16] = bytes(16)
    with pytest.raises(FormatError, match="heap"):
        parse(bytes(content))


def test_a_changed_byte_in_a_netcdf_coefficient():
    figure = np.float64(-282.1).tobytes()
    with pytest.raises(FormatError, match="damaged"):
        parse(render(PAPER, "netcdf").replace(figure, figure[:-1] + b"\x40"))


@pytest.mark.parametrize(
    "name", [DESAI, "IERS_Desai_Sibois.dat", "DESAI2016.SUB", "jmg96.hf", "heo_20231023.heo"]
)
@pytest.mark.parametrize("between_rows", [False, True])
def test_half_of_a_published_table(data, name, between_rows):
    content = (data / "tables" / name).read_bytes()
    end = content.index(b"\n", len(content) // 2)
    with pytest.raises(FormatError, match="cut short"):
        parse(content[: end + 1 if between_rows else end - 20])


@pytest.mark.parametrize("name", ["IERS_Desai_Sibois.dat", "DESAI2016.SUB", "2010_tab8.2ab.txt"])
def test_a_published_table_cut_in_its_last_number(data, name):
    with pytest.raises(FormatError, match="fewer digits"):
        parse((data / "tables" / name).read_bytes().rstrip()[:-1])


def test_a_cut_that_cannot_be_told_is_noted(data):
    (note,) = parse((data / "tables" / DESAI).read_bytes().rstrip()[:-1]).notes
    assert "no line end" in note


def test_a_table_of_one_band_can_be_declared_complete(data):
    rows = (data / "tables" / DESAI).read_text().splitlines(True)[:64]
    with pytest.raises(FormatError, match="add the comment 'lines: 60'"):
        parse("".join(rows))
    assert "lacks the major tide(s) N2" in parse("".join([*rows, "# lines: 60\n"])).notes[0]


@pytest.mark.parametrize("name", ["xyu", "iers", "csv"])
def test_a_doodson_number_that_contradicts_the_multipliers(name):
    with pytest.raises(FormatError, match=r"line \d+.*255\.555, but the row says 255\.655"):
        parse(damaged(name, "255.555", "255.655"))


@pytest.mark.parametrize("name", ["xyu", "iers", "csv", "bernese"])
def test_a_period_that_contradicts_the_multipliers(name):
    with pytest.raises(FormatError, match=r"line \d+.*0\.5175251 days, but the row says 0\.517564"):
        parse(damaged(name, "0.517525", "0.517564"))


@pytest.mark.parametrize("name", ["xyu", "iers", "vievs", "bernese", "csv"])
@pytest.mark.parametrize("cell", ["", "nan", "28O.1", "(282.1)", "1 2", "#REF!", "1e99"])
def test_a_cell_that_is_no_coefficient(name, cell):
    with pytest.raises(FormatError, match=r"line \d+"):
        parse(damaged(name, "-282.100000000" if name == "csv" else "-282.1000", cell))


def test_one_line_with_two_sets_of_values():
    with pytest.raises(FormatError, match="line 2: the tide of line 1 comes again"):
        parse(K1_ROW + K1_ROW.replace(" 3 ", " 9 "))


@pytest.mark.parametrize(("row", "cause"), [("0 0 0 0 0 0", "all six"), ("1 0 0.5 0 0 0", "whole")])
def test_multipliers_of_no_tide(row, cause):
    with pytest.raises(FormatError, match=cause):
        parse(f"1 0 0 0 0 0 1 2 3 4 5 6\n{row} 1 2 3 4 5 6\n")


def test_sine_and_cosine_swapped_show_in_lod():
    assert len(parse(K1_ROW).notes) == 1
    assert "LOD is not the derivative" in parse(K1_ROW.replace("5 6", "6 -5")).notes[1]


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda terms: terms[:, :, ::-1], "is retrograde"),
        (lambda terms: terms[:, [1, 0, 2]], "is retrograde"),
        (lambda terms: terms * [[1], [-1], [1]], "is retrograde"),
        (lambda terms: terms * [[1e-3], [1e-3], [1]], "0.2821 µas in polar motion"),
        (lambda terms: terms * [[1], [1], [1e3]], "16500 µs in UT1"),
    ],
    ids=["cosine first", "yp first", "-yp", "mas", "ns"],
)
def test_a_bare_matrix_in_another_order_or_unit_is_noted(change, doubt):
    def notes(terms):
        rows = np.hstack([PAPER.lines, terms.reshape(-1, 6)])
        return parse("".join(" ".join(map(str, row)) + "\n" for row in rows)).notes

    assert notes(PAPER.coefficients[:, :3]) == ()
    (note,) = notes(change(PAPER.coefficients[:, :3]))
    assert doubt in note


def test_a_spreadsheet_error_early_in_a_row_does_not_hide_it():
    with pytest.raises(FormatError, match="line 2: '#REF!' is not a number"):
        parse("1,0,0,0,0,0,1,2,3,4,5,6\n2,#REF!,0,0,0,0,1,2,3,4,5,6\n")


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("xyu", "version 1", "version 2", "upgrade erptides"),
        ("xyu", "# lines", "# libration: included\n# lines", "both included and excluded"),
        ("bernese", "VERSION: 2", "VERSION: 3", "version 3"),
        ("bernese", "1657658.2", "1009658.2", "argument TP"),
        ("solve", "28         39", "29         38", "29 UT1 rows, and 28"),
        ("csv", "xp_sin_uas", "xp_sin_deg", "needs a unit"),
        ("csv", "xp_sin_uas", "remark", "both a sin and a cos"),
        ("csv", "yp_sin_uas", "xp_sin_mas", "twice"),
    ],
)
def test_a_header_that_cannot_be_obeyed(name, old, new, cause):
    with pytest.raises(FormatError, match=cause):
        parse(damaged(name, old, new))


def test_solve_rows_sorted_across_the_two_blocks(data):
    rows = (data / "tables" / "jmg96.hf").read_text().splitlines(True)
    for body in (sorted(rows[5:]), rows[:4:-1]):
        with pytest.raises(FormatError):
            parse("".join(rows[:5] + [row for row in body if row[0] != "*"]))


def test_doodson_digits_that_groops_would_misread(data):
    text = (data / "tables" / "doodsonEOP_doc_sample_11lines.txt").read_text()
    with pytest.raises(FormatError, match="write a for 10"):
        parse(text.replace("155.645", "1X3.555"))


def test_a_heo_amplitude_without_its_harmonic(data):
    text = (data / "tables" / "heo_20231023.heo").read_text()
    with pytest.raises(FormatError, match="no H record defines the harmonic Term_153"):
        parse(text.replace("H  Term_153", "#"))


def test_too_many_lines(monkeypatch):
    content = render(PAPER, "xyu")
    monkeypatch.setattr(limits, "MAX_MODEL_LINES", 27)
    with pytest.raises(LimitError, match="tidal lines in table: 28"):
        parse(content)


@pytest.mark.parametrize(
    ("heading", "row", "cause"),
    [
        ("# xp_cos xp_sin yp_cos yp_sin ut1_cos ut1_sin", K1_ROW, "order cos sin"),
        ("% XCOS XSIN YCOS YSIN UTCOS UTSIN", "1 0 0 0 0 0 1 2 3 4 5 6\n", "order cos sin"),
        ("Sin Sin Cos Cos\n---", "K1 1 0 0 0 0 0 165.555 0.99727 1 2 3 4\n", "order sin sin"),
        ("UT1 sin cos σ σ", "K1 1 0 0 0 0 0 165.555 0.99727 1 2 3 4\n", "sigmas"),
        ("# x_sin err x_cos err y_sin err y_cos err", K1_ROW, "sigmas"),
    ],
)
def test_a_heading_that_contradicts_the_places_of_the_columns(heading, row, cause):
    with pytest.raises(FormatError, match=f"line 1: the heading names .*{cause}"):
        parse(f"{heading}\n{row}")


@pytest.mark.parametrize(
    "remark", ["x = C cos + S sin", "The terms of cos and sin", "sig1 sin cos sig1 sin cos"]
)
def test_a_remark_is_no_heading(remark):
    assert parse(f"# {remark}\n{K1_ROW}").coefficients[0, 0].tolist() == [1, 2]


def test_netcdf_sigmas_are_not_passed_over_if_one_is_missing(tmp_path):
    import netCDF4

    (tmp_path / "a.nc").write_bytes(render(PAPER.replace(sigmas=PAPER.coefficients), "netcdf"))
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as dataset:
        dataset.renameVariable("sigma_xp_sin_uas", "other")
    with pytest.raises(FormatError, match="sigma_xp_sin_uas"):
        read(tmp_path / "a.nc")


HEO = """HEO  Format version of 2007.08.23
N  Two tides
H  M2        2.169000000  -1.405189027044D-04   0.0000D+00
H  K1        1.753000000   7.292115855138D-05   0.0000D+00
A  M2           1200.0      -90.0      500.0     1100.0
S  M2              5.0        5.0        4.0        4.0
A  K1            600.0      400.0     -700.0     1200.0
V  K1              1.0        1.0        1.0        1.0
HEO  Format version of 2007.08.23
"""


def test_a_number_that_would_overflow():
    with pytest.raises(FormatError, match="line 4: 1e308 is far too large"):
        parse(HEO.replace("7.292115855138D-05", "1e308"))


@pytest.mark.parametrize("name", [*WRITTEN, "other heo", "1996"])
def test_random_damage_gives_an_error_or_a_result(tmp_path, name):
    model = TWO.replace(sigmas=abs(TWO.coefficients), provenance={"source": "a" * 150})
    content = {"other heo": HEO, "1996": "".join(TABLES_OF_1996)}.get(name) or render(model, name)
    assert fuzz(read, content, tmp_path / "table")["errors"]


@pytest.mark.parametrize("name", TEXT)
def test_random_damage_without_our_comments_gives_an_error_or_a_result(tmp_path, name):
    rows = render(TWO, name).splitlines(True)
    content = b"".join(row for row in rows if row[0] not in b"#%*" and b"erptides" not in row)
    assert fuzz(read, content, tmp_path / "table", seed=1, count=40)["errors"]
