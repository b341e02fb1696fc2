"""Real files of GSFC, GASV, CODE, the IGS and Wuhan University, against figures read off them."""

import numpy as np
import pytest

import validation
from erpmodel import ResolutionError
from erpmodel.io.input import open_input
from plugins.sessions.formats import FORMATS
from tests.plugins.sessions.writers import smooth, smooth_rates
from validation.sessions.options import check_shows_tides
from validation.sessions.totals import as_residuals

NAN = np.nan
TAI_DAYS = 37 / 86400
# Epochs in the file; of the last one, MJD, x, y (mas), UT1 (ms) and their sigmas; applied model.
RESIDUALS = {
    "21DEC17XU.snx": (
        1, 59565 + 69353 / 86400, [NAN, NAN, -109.087462269468 + 109.097604126376],
        [NAN, NAN, 1.64711e-2], None,
    ),
    "21DEC20XA.snx": (
        1, 59569 + 17778 / 86400,
        [74.9608142680800 - 74.9353553052785, 263.620896663574 - 263.624941481311,
         -107.916000603711 + 107.910604098897],
        [5.95863e-2, 7.97025e-2, 4.48275e-3], None,
    ),
    "r4721.snx": (
        1, 57395 + 23340 / 86400,
        [39.3727472792562 - 39.0555444770099, 265.479050523469 - 265.665344961283,
         -35932.1387263684 + 35932.1487470780],
        [0.109739, 0.100788, 0.337402], "iers2010",
    ),
}  # fmt: skip
TOTALS = {
    "cod20842-small.snx": (
        4, 58836, [95.8035125590580, 275.653571617736, -172.731650844468],
        [0.739710e-2, 0.703555e-2, 0.591754e-3], None,
    ),
    "eop.eopxy": (
        1, 59569.205765 - TAI_DAYS, [74.9608, 263.6209, -107.9160], [0.0596, 0.0797, 0.0045], None
    ),
    "UT1.eopxy": (2, 60570.914748 - TAI_DAYS, [NAN, NAN, 58.6884], [NAN, NAN, 0.0280], None),
    "COD22223.ERP.Z": (7, 59803, [295.153, 377.752, -29.1082], [0.007, 0.006, 0.0007], "iers2010"),
    "COM21684.ERP": (7, 59426, [245.933, 381.081, -143.9308], [0.008, 0.008, 0.0008], "iers2010"),
    "igs17127.erp": (7, 56234.5, [141.038, 310.783, NAN], [0.004, 0.005, NAN], None),
    "igr22260.erp": (1, 59826.5, [303.955, 321.608, -12.0338], [0.011, 0.007, 0.0103], None),
    "WUM0MGXRAP_20212100000_01D_01D_ERP.ERP.gz": (
        1, 59424.5, [244.688, 383.461, -144.0292], [0.007, 0.010, 0.0007], None
    ),
}  # fmt: skip
SAMPLES = RESIDUALS | TOTALS
# Of the last epoch: the rates of x, y (µas a day) and UT1 (µs a day), their sigmas, and the hours.
# GASV writes the rate of UT1 as LOD.
BY_GASV = {
    "21DEC20XA.snx": ([-2437.7, 1047.0, 423.5], [100.629, 92.8247, 3.83445], 23.97),
    "eop.eopxy": ([-2437.7, 1047.0, 423.5], [100.6, 92.8, 3.8], 23.97),
}
VLBI_RATES = BY_GASV | {
    "r4721.snx": ([-664.9, 2567.6, -1780.7], [275.976, 202.187, 9.20458], 23.98)
}
RATES = VLBI_RATES | {
    "igr22260.erp": ([-299, -2485, 669.0], [33, 24, 1.7], 24),
    "igs17127.erp": ([-851, -602, -749.8], [14, 14, 0.8], 24),
    "WUM0MGXRAP_20212100000_01D_01D_ERP.ERP.gz": ([866, -1716, 380.0], [10, 13, 0.5], 24),
}


@pytest.fixture
def folder(data):
    return data / "sessions" / "formats"


def test_no_sample_is_left_out(folder):
    assert {path.name for path in folder.iterdir() if path.suffix not in (".pdf", ".txt")} == set(
        SAMPLES
    )


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_converts_with_its_own_values(folder, name, tmp_path):
    epochs, utc_mjd, values, sigmas, applied = SAMPLES[name]
    validation.write_series(
        validation.read_series(folder / name, formats=FORMATS), tmp_path / "a.csv"
    )
    series = validation.read_series(tmp_path / "a.csv")
    assert (series.utc_mjd.size, series.applied) == (epochs, applied)
    assert series.utc_mjd[-1] == pytest.approx(utc_mjd, rel=0, abs=1e-9)
    removed = smooth(series.utc_mjd)[-1] if name in TOTALS else 0
    np.testing.assert_allclose((series.values[-1] + removed) / 1e3, values, rtol=0, atol=1e-9)
    np.testing.assert_allclose(series.sigmas[-1] / 1e3, sigmas)
    # Every centre agrees with C04 this well, so no unit, sign or epoch is far off.
    assert np.nanmax(np.abs(series.values)) < 600


@pytest.mark.parametrize("name", SAMPLES)
def test_exactly_one_format_recognises_each_sample(folder, name):
    file = open_input(folder / name)
    assert sum(known.detect(file) for known in FORMATS) == 1


@pytest.mark.parametrize("name", sorted(SAMPLES.keys() - VLBI_RATES.keys()))
def test_compare_refuses_each_sample_without_vlbi_rates(folder, name):
    is_vlbi = name in ("21DEC17XU.snx", "UT1.eopxy")
    with pytest.raises(ResolutionError, match="no rates" if is_vlbi else "GNSS"):
        check_shows_tides(validation.read_series(folder / name, formats=FORMATS))
    with pytest.raises(ResolutionError):
        solution = validation.read_solution(folder / name, applied="iers2010", formats=FORMATS)
        validation.compare(solution, ["iers2010", "none"])


@pytest.mark.parametrize("name", RATES)
def test_each_sample_has_its_own_rates_less_those_of_c04(folder, name):
    totals, sigmas, hours = RATES[name]
    series = validation.read_series(folder / name, formats=FORMATS)
    removed = smooth_rates(series.utc_mjd[-1:], series.hours[-1:])[0]
    np.testing.assert_allclose(series.rates[-1] + removed, totals, atol=3)
    np.testing.assert_allclose(series.rate_sigmas[-1], sigmas, rtol=1e-3)
    assert series.hours[-1] == pytest.approx(hours, abs=0.01)
    assert np.abs(series.rates[:, 2]).max() < 40
    is_vlbi = name in VLBI_RATES
    assert series.technique == ("vlbi" if is_vlbi else "gnss")
    assert series.nutation == ("estimated" if is_vlbi else None)
    assert ["LOD column" in text for text in series.warnings] == [True] * (name in BY_GASV)


def test_calc_solves_constraint_blocks_give_the_constraints_on_the_rates(folder):
    series = validation.read_series(folder / "r4721.snx", formats=FORMATS)
    np.testing.assert_allclose(series.constraints, [45000, 45000, 2991.809])


@pytest.fixture(scope="module")
def paris(data):
    paths = (data / "sessions" / "daily" / f"opa2019a.{suffix}" for suffix in ("eob", "eop"))
    return [validation.read_series(path, formats=FORMATS) for path in paths]


def test_calc_applied_iers2010_at_tt_in_both_files_of_a_solution(paris):
    for series in paris:
        solution = validation.make_solution(series, applied="iers2010")
        assert ("convention", "tt", "software") in solution.assumptions


def test_finals_leaves_less_scatter_in_lod_than_c04(paris):
    def scatter_us(series):
        solution = validation.make_solution(series, applied="iers2010")
        wrms = validation.compare(solution, ["iers2010"], lines="major").wrms
        return wrms.query("component == 'ut1'").value.item()

    assert (
        scatter_us(as_residuals(paris[0], "finals"))
        < 23
        < scatter_us(as_residuals(paris[0], "c04"))
    )


def test_the_two_files_of_one_solution_agree_with_each_other_and_with_c04(paris):
    eob, eop = paris
    assert eob.session.size == 6633
    np.testing.assert_array_equal(eob.session, eop.session)
    np.testing.assert_allclose(eob.utc_mjd, eop.utc_mjd, rtol=0, atol=5 / 86400)
    recent = (np.abs(eob.hours - 24) < 0.1) & (eob.utc_mjd > 53000)
    assert np.abs(eob.rates - eop.rates)[recent].max() < 1.5
    np.testing.assert_allclose(eob.rate_sigmas[:, 1:], eop.rate_sigmas[:, 1:], atol=0.6)
    # The totals are several times as large, so no sign or unit is wrong.
    assert (np.median(np.abs(eob.rates[recent]), axis=0) < [300, 300, 30]).all()
    assert (np.median(np.abs(eob.values[recent]), axis=0) < [200, 200, 15]).all()
    assert (eob.nutation, eob.warnings, eop.warnings) == ("estimated", (), ())


def test_the_stand_in_for_the_x_rates_sigma_is_near_the_true_one(paris):
    eob, eop = paris
    assert any("repeats that of nutation" in note for note in eob.notes)
    ratio = eob.rate_sigmas[:, 0] / eop.rate_sigmas[:, 0]
    assert np.mean(np.abs(ratio - 1) < 0.13) > 2 / 3


def test_two_centres_agree_on_the_lod_of_one_session(folder, paris):
    goddard = validation.read_series(folder / "r4721.snx", formats=FORMATS)
    (row,) = np.flatnonzero(paris[0].session == "16JAN07XE")
    assert abs(goddard.rates[0, 2] - paris[0].rates[row, 2]) < goddard.rate_sigmas[0, 2]
    assert goddard.hours[0] == pytest.approx(paris[0].hours[row], abs=0.01)


def test_one_session_gives_the_same_residuals_by_its_a_priori_and_by_c04(folder):
    sinex, eop = (
        validation.read_series(folder / name, formats=FORMATS)
        for name in ("21DEC20XA.snx", "eop.eopxy")
    )
    assert (np.abs(sinex.values - eop.values) < sinex.sigmas / 2).all()
    np.testing.assert_allclose(sinex.rates, eop.rates, atol=0.5)


@pytest.mark.parametrize("name", ["21DEC20XA.snx", "eop.eopxy", "igs17127.erp"])
def test_only_our_own_format_claims_what_convert_wrote(folder, name, tmp_path):
    series = validation.read_series(folder / name, formats=FORMATS)
    validation.write_series(series, tmp_path / "a.csv")
    file = open_input(tmp_path / "a.csv")
    assert [known.name for known in FORMATS if known.detect(file)] == ["csv"]
