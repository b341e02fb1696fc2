"""What `export` writes, and what it tells."""

import dataclasses

import pytest

import erpmodel
from plugins.tables.exporting import export
from tests.erpmodel.tables.samples import assert_same_terms
from tests.plugins.tables.helpers import BY_NAME, read

OCEAN = erpmodel.load("madzak2016")
TOTAL = erpmodel.with_libration(OCEAN)


@pytest.mark.parametrize(
    ("model", "change", "expected", "note"),
    [
        (OCEAN, "keep", OCEAN, None),
        (OCEAN, "add", TOTAL, None),
        (TOTAL, "remove", OCEAN, None),
        (TOTAL, "add", TOTAL, "already included"),
        (TOTAL.replace(libration="unknown"), "remove", OCEAN, "taken as included"),
    ],
)
def test_libration(tmp_path, model, change, expected, note):
    result = export(model, tmp_path / "a.dat", "vievs", change)
    written = read(result.path)
    assert_same_terms(written, expected, atol=1e-4)
    assert result.libration == written.libration == expected.libration
    assert [note in sentence for sentence in result.notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("name", "place", "scale"), [("VieVS", "EOP/eophf/", "TT"), ("groops", "inputfile", "UT1")]
)
def test_advice_gives_the_place_and_the_time_convention(tmp_path, name, place, scale):
    destination, convention, libration = export(OCEAN, tmp_path / "a", name).advice
    assert place in destination
    assert f"GMST at {scale}" in convention
    assert "excludes libration" in libration


@pytest.mark.parametrize(
    ("name", "change", "cause"), [("hoe", "keep", "is unknown"), ("xyu", "yes", "keep, add or")]
)
def test_a_bad_request_writes_nothing(tmp_path, name, change, cause):
    with pytest.raises(erpmodel.InputError, match=cause):
        export(OCEAN, tmp_path / "a", name, change)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "program", "right", "wrong", "remedy"),
    [
        ("groops", "GROOPS always adds", "keep", "add", 'libration="remove"'),
        ("xyu", "Ginan always adds", "keep", "add", 'libration="remove"'),
        ("vievs", "whatever the table", "keep", "add", 'libration="remove"'),
        ("xyu", "Where does by default", "keep", "add", 'libration="remove"'),
        ("solve", "nuSolve adds Calc's libration", "keep", "add", 'libration="remove"'),
        ("psolve", "pSolve has no libration", "add", "keep", 'libration="add"'),
        ("heo", "VTD adds no libration", "add", "keep", 'libration="add"'),
        ("bernese", "Bernese 5.1 adds no", "add", "keep", 'libration="add"'),
    ],
)
def test_advice_names_the_option_that_applies_libration_once(
    tmp_path, name, program, right, wrong, remedy
):
    path, unknown = tmp_path / "a", OCEAN.replace(libration="unknown")
    for result in (export(OCEAN, path, name, wrong), export(unknown, path, name)):
        assert program in result.advice[-1]
        assert remedy in result.advice[-1]
        assert remedy in repr(result)
    assert "libration=" not in " ".join(export(OCEAN, path, name, right).advice)


def test_a_format_that_is_only_read_is_refused(tmp_path):
    formats = [dataclasses.replace(BY_NAME["xyu"], render=None), BY_NAME["csv"]]
    with pytest.raises(erpmodel.InputError, match="only read"):
        export(OCEAN, tmp_path / "a", "xyu", formats=formats)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("psolve", ["HI_FREQ_EOP under $MAPPING", "HARMONIC_EOP_FILE", "NONE"]),
        ("heo", ["HARMONIC_EOP_FILE", "HI_FREQ_EOP to NONE"]),
        ("solve", ["have2ApplyUt1OceanTideHFContrib", "have2ApplyPxyOceanTideHFContrib"]),
        ("xyu", ["hf_eop_xyu in place of ortho_eop"]),
    ],
)
def test_advice_says_what_would_count_the_tides_twice(tmp_path, name, settings):
    destination = export(OCEAN, tmp_path / "a", name).destination
    assert [text for text in (*settings, "count twice") if text not in destination] == []
    assert "jmg96" not in destination


@pytest.mark.parametrize(
    ("model", "change", "expected", "is_noted"),
    [
        (OCEAN, None, TOTAL, True),
        (TOTAL, None, TOTAL, False),
        (OCEAN, "keep", OCEAN, False),
        (TOTAL.replace(libration="unknown"), None, TOTAL, False),
    ],
)
def test_heo_gets_libration_once_unless_told(tmp_path, model, change, expected, is_noted):
    result = export(model, tmp_path / "a.heo", "heo", change)
    assert_same_terms(read(result.path), expected, atol=1e-4, quantities=3)
    assert any('libration="keep" adds none' in note for note in result.notes) == is_noted
    assert bool(result.libration_risk) == (result.libration != "included")
