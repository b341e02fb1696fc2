"""Tables as files: pairs, formats by name, and outputs that harm nothing."""

import gzip

import numpy as np
import pytest

import erpmodel
from erpmodel import FormatError, InputError, LimitError, OutputError, limits
from tests.erpmodel.tables.samples import TABLES_OF_1996, assert_same_terms

IERS = erpmodel.load("iers2010")


@pytest.fixture
def pair(data):
    return [data / "tables" / f"2010_tab8.{n}ab.txt" for n in (2, 3)]


def test_the_pair_in_two_files_or_one(pair, tmp_path):
    both = tmp_path / "both.txt"
    both.write_bytes(pair[1].read_bytes() + pair[0].read_bytes())
    for given in (pair, pair[::-1], f"{pair[0]}+{pair[1]}", both):
        model = erpmodel.read_table(given)
        assert_same_terms(model, IERS, atol=5e-5)
        assert (model.libration, model.notes) == ("excluded", ())


def test_one_table_says_what_it_lacks(pair):
    model = erpmodel.load(pair[1])
    assert not model.coefficients[:, :2].any()
    assert "holds UT1 only" in model.notes[0]


def test_two_tables_of_one_quantity_are_no_pair(pair):
    with pytest.raises(InputError, match="no pair"):
        erpmodel.read_table([pair[0], pair[0]])


def test_a_pair_whose_second_table_lacks_its_last_row(pair, tmp_path):
    cut = tmp_path / "cut.txt"
    cut.write_text("\n".join(pair[1].read_text().splitlines()[:-1]) + "\n")
    with pytest.raises(FormatError, match=r"cut\.txt.*71 tidal lines.*after 70"):
        erpmodel.read_table([pair[0], cut])


def test_the_tables_of_1996_are_close_to_those_of_2010(data):
    model = erpmodel.load(data / "tables" / "iers1996")
    assert (model.name, model.lines, model.notes) == ("iers1996", erpmodel.MAJOR_LINES, ())
    np.testing.assert_allclose(model.coefficients_at("M2")[0, 2], [-16.17, -7.2])
    # A wrong phase or unit would move a term by more than its own size.
    newer = IERS.coefficients_at(model.lines)
    misses = np.linalg.norm(model.coefficients - newer, axis=2) / np.linalg.norm(newer, axis=2)
    assert misses.max() < 0.5
    assert np.median(misses) < 0.02


@pytest.mark.parametrize("order", [1, -1])
def test_the_phase_of_the_1996_layout_is_worked_in(tmp_path, order):
    (tmp_path / "a").write_text("".join(TABLES_OF_1996[::order]))
    model = erpmodel.load(tmp_path / "a")
    assert_same_terms(model, IERS.select("O1, K1, M2"), atol=1.1, quantities=3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-0.0720", "0.0720", "line 16: .*contradict"),
        ("0     12.421", "0     12.521", "line 16: .*period"),
        ("  -0.0196 -0.0038", "", "line 18: .*cut short"),
    ],
)
def test_damage_in_a_table_of_1996(data, tmp_path, old, new, cause):
    text = (data / "tables" / "iers1996" / "tab8.3.txt").read_text()
    (tmp_path / "a").write_text(text.replace(old, new))
    with pytest.raises(FormatError, match=cause):
        erpmodel.load(tmp_path / "a")


def bare_table(part):
    labels = [[*line, float(line.doodson), 24 * line.period_days] for line in IERS.lines]
    rows = np.hstack([labels, IERS.coefficients[:, part].reshape(len(labels), -1)])
    return "".join(" ".join(f"{value:.4f}" for value in row) + "\n" for row in rows)


@pytest.mark.parametrize("remark", ["", "# Doodson digit X is 10\n", "# GMST runs on UT1\n"])
@pytest.mark.parametrize("part", [slice(0, 2), slice(2, 4)])
def test_the_figures_tell_ut1_from_polar_motion_whatever_a_remark_says(tmp_path, part, remark):
    path = tmp_path / "bare.txt"
    path.write_text(remark + bare_table(part))
    expected = np.zeros_like(IERS.coefficients)
    expected[:, part] = IERS.coefficients[:, part]
    assert_same_terms(erpmodel.load(path), IERS.replace(coefficients=expected))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("ut1", [slice(2, 3), slice(2, 4)])
def test_both_tables_in_one_file_need_no_headings(tmp_path, ut1, order):
    path = tmp_path / "bare.txt"
    path.write_text("".join(map(bare_table, [slice(0, 2), ut1][::order])))
    assert_same_terms(erpmodel.load(path), IERS, atol=1e-4)


def test_our_own_headings_hold_even_if_yp_looks_like_lod(tmp_path):
    model = IERS.replace(coefficients=IERS.coefficients[:, [2, 3, 2, 3]])
    erpmodel.write_table(model, tmp_path / "a.txt", "iers")
    assert_same_terms(erpmodel.load(tmp_path / "a.txt"), model, atol=1e-4)


def test_a_table_is_labelled_by_its_stem_also_when_compressed(tmp_path):
    erpmodel.write_table(IERS, tmp_path / "a.txt")
    path = tmp_path / "got4.7+fit.txt.gz"
    path.write_bytes(gzip.compress((tmp_path / "a.txt").read_bytes()))
    assert erpmodel.load(str(path)).name == "got4.7+fit"


def test_a_model_never_replaces_its_source(tmp_path):
    path = tmp_path / "a.txt"
    erpmodel.write_table(IERS, path)
    before = path.read_bytes()
    with pytest.raises(OutputError, match="also an input"):
        erpmodel.write_table(erpmodel.with_libration(erpmodel.load(path)), path, "iers")
    assert path.read_bytes() == before


def test_an_unknown_format_lists_the_known_ones_and_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="xyu, iers"):
        erpmodel.write_table(IERS, tmp_path / "a.txt", "xyz")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear colleague,\n", "not a model table"),
        (bytes(range(256)) * 9, "not a model table"),
        (b"title\n1 2 3 4 5 6 7 8 9\n", "line 2: the first row of numbers, of 9 fields"),
    ],
    ids=["empty", "prose", "binary", "numbers"],
)
def test_what_is_no_table(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(FormatError, match=cause):
        erpmodel.load(tmp_path / "a")


@pytest.mark.parametrize("cause", ["rows", "decompresses"])
def test_limits(tmp_path, cause):
    count = limits.MAX_TABLE_ROWS if cause == "rows" else limits.MAX_TABLE_BYTES
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"\n" * (count + 1), 1))
    with pytest.raises(LimitError, match=cause):
        erpmodel.load(tmp_path / "a.gz")


def test_a_model_is_written_by_its_name(tmp_path):
    erpmodel.write_table("iers2010", tmp_path / "table")
    assert_same_terms(erpmodel.read_table(tmp_path / "table"), IERS)
    with pytest.raises(InputError, match="not int"):
        erpmodel.write_table(3, tmp_path / "other")
