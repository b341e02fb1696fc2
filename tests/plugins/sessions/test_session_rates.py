"""Session rates in each format that holds them. The writers' C04 rates share no code with ours."""

import dataclasses
import re

import numpy as np
import pytest

import validation
from erpmodel import FormatError, InputError
from erpmodel.io.input import open_input
from plugins.sessions.formats import FORMATS
from tests.plugins.sessions import writers
from validation.sessions.zonal_tides import zonal_ut1_us

RATES = writers.made_up_rates()
WRITERS = {
    "eob": writers.write_eob,
    "eop": writers.write_eop,
    "ivs2": writers.write_ivs_rates,
    "ivs3": lambda series, path: writers.write_ivs_rates(series, path, 3),
    "sinex": writers.write_sinex_rates,
}
# The reader interpolates C04 at four epochs of a session, and the writers at 96.
CLOSE = [2, 2, 0.2]


@pytest.fixture
def read(tmp_path):
    """Write `series` in a format, `change` its text, and read it."""

    def read(kind, change=str, series=RATES):
        path = WRITERS[kind](series, tmp_path / kind)
        for file in path.iterdir() if path.is_dir() else [path]:
            file.write_text(change(file.read_text()))
        return validation.read_series(path, formats=FORMATS)

    return read


def assert_close(numbers, expected, tolerance=CLOSE):
    np.testing.assert_allclose(numbers / tolerance, np.divide(expected, tolerance), rtol=0, atol=1)


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_back_the_rates(read, kind):
    series = read(kind)
    assert sum(known.detect(open_input(series.sources[0].path)) for known in FORMATS) == 1
    np.testing.assert_array_equal(series.session, RATES.session)
    # The .eop's tags are whole minutes.
    np.testing.assert_allclose(series.utc_mjd, RATES.utc_mjd, 0, 2e-4 if kind == "eop" else 1e-6)
    assert_close(series.rates, RATES.rates)
    assert_close(series.values, RATES.values, [1, 1, 0.3])
    np.testing.assert_allclose(
        [series.sigmas, series.rate_sigmas], [RATES.sigmas, RATES.rate_sigmas]
    )
    np.testing.assert_allclose(series.hours, 24)
    assert (series.technique, series.sampling, series.warnings) == ("vlbi", None, ())
    assert series.nutation == (None if kind == "eop" else "estimated")


@pytest.mark.parametrize(("scale", "shift_s"), [("UTC", 37), ("TDT", -32.184), ("", -32.184)])
def test_the_eob_header_gives_the_time_scale(read, scale, shift_s):
    series = read("eob", lambda text: text.replace("TAI", scale))
    np.testing.assert_allclose(86400 * (series.utc_mjd - RATES.utc_mjd), shift_s, atol=0.05)


def in_columns(first, last, filler, rows=slice(1, 2)):
    """A change of an .eob that fills these columns, counted from 1, of some rows."""

    def change(text):
        for row in re.findall(r"(?m)^  \d.*", text)[rows]:
            text = text.replace(row, row[: first - 1] + filler(last - first + 1) + row[last:])
        return text

    return change


@pytest.mark.parametrize("filler", ["*".__mul__, "$".__mul__, " ".__mul__, "-0".ljust])
def test_an_eob_field_may_be_overflowed_or_not_estimated(read, filler):
    value, sigma = in_columns(102, 108, filler), in_columns(174, 180, filler)
    series = read("eob", lambda text: value(sigma(text)))
    assert np.argwhere(np.isnan(series.rates)).tolist() == [[1, 2]]


@pytest.mark.parametrize("change", [
    in_columns(27, 32, "R1776".ljust, slice(None)),
    lambda text: text.replace("NyWz", "1545"),
    lambda text: text.replace(" NyWz", ""),
    lambda text: text.replace("$17JAN", "20170101-r1"),
    lambda text: re.sub("#.*EOB.*\n", "", text),
    lambda text: re.sub("#.*EOB.*\n", "", text).replace("$17JAN", "20170101-r1"),
    lambda text: text.replace("NyWz", "Ny-Wz"),
])  # fmt: skip
def test_eob_rows_may_have_codes_long_names_and_any_network(read, change):
    assert_close(read("eob", change).rates, RATES.rates)


def test_a_flagged_eob_row_is_left_out(read):
    series = read("eob", in_columns(1, 1, "*".__mul__))
    assert "17JAN02XA" not in series.session
    assert "usage flag" in series.notes[0]


def test_an_ivs_row_that_is_commented_out_is_counted(read):
    series = read("ivs2", lambda text: text.replace("\n57800", "\n*57800"))
    assert "17JAN02XA" not in series.session
    assert "Rows that are commented out were left out (1)." in series.notes


def test_a_session_without_nutation_loses_its_pole_rates(read):
    series = read("eob", in_columns(138, 152, lambda _: "-0      -0     "))
    assert np.argwhere(np.isnan(series.rates)).tolist() == [[1, 0], [1, 1]]
    assert series.nutation == "estimated"
    assert "Nutation was fixed in 1 of 5" in series.notes[0]


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("eob", "  0.031   0.032", "  0.000   0.000"),
        ("ivs2", "0.031 0.032", "0.000 0.000"),
        ("sinex", "NUT_X", "STAX "),
    ],
)
def test_a_file_may_show_nutation_fixed_throughout(read, kind, old, new):
    series = read(kind, lambda text: text.replace(old, new))
    assert series.nutation == "fixed"
    assert_close(series.rates, RATES.rates)


@pytest.mark.parametrize("filler", ["-0", "$$$$$$", "0.000", "NaN"])
@pytest.mark.parametrize("kind", ["eob", "ivs2", "ivs3"])
def test_a_filler_in_every_row_states_nothing_of_nutation(read, kind, filler):
    def change(text):
        if kind != "eob":
            return re.sub("0.100 -0.200|0.031 0.032", f"{filler} {filler}", text)
        for columns in ((64, 71), (73, 80), (138, 144), (146, 152)):
            text = in_columns(*columns, filler.ljust, slice(None))(text)
        return text

    series = read(kind, change)
    assert_close(series.rates, RATES.rates)
    by_default = validation.make_solution(series, applied="iers2010")
    assert ("nutation", "estimated", "default") in by_default.assumptions
    assert "filler in every row" in by_default.series.warnings[0]
    for nutation in ("estimated", "fixed"):
        told = validation.make_solution(series, applied="iers2010", nutation=nutation)
        assert ("nutation", nutation, "user") in told.assumptions
        assert told.series.warnings == ()


def test_estimates_of_nutation_may_not_be_contradicted(read):
    with pytest.raises(InputError, match="contradicts"):
        validation.make_solution(read("eob"), applied="iers2010", nutation="fixed")


def test_getpars_other_form_of_nutation_is_not_taken_for_fixed_nutation(read):
    def change(text):
        for columns in ((64, 71), (73, 80), (82, 90), (138, 144), (146, 152), (154, 162)):
            text = in_columns(*columns, "-0".ljust, slice(None))(text)
        return text

    series = read("eob", change)
    assert series.nutation is None
    assert ".eobxy" in series.warnings[1]


def test_ivs_nutation_may_have_a_row_of_its_own(read):
    def apart(row):
        fields = row[0].split()
        nutation = [f"{float(fields[0]) + 0.02:.6f}", *29 * ["NA"]]
        for k in (4, 5, 9, 10):
            nutation[k], fields[k] = fields[k], "NA"
        nutation[17:19] = fields[17:19]
        return f"{' '.join(fields)}\n{' '.join(nutation)}"

    series = read("ivs3", lambda text: re.sub(r"(?m)^\d{5}\..*", apart, text))
    assert series.nutation == "estimated"
    assert_close(series.rates, RATES.rates)


def test_an_ivs_row_without_a_code_keeps_its_columns(read):
    assert_close(read("ivs2", lambda text: text.replace("17JAN02XA", "")).rates, RATES.rates)


@pytest.mark.parametrize("hours", [24, 23, 12, 23.5])
@pytest.mark.parametrize("layout", ["{} 0", "{}", "0 {}"])
def test_the_length_of_a_session_is_no_name(read, layout, hours):
    """The IERS's layout, and the IVS's with a blank code or a zero for it."""
    series = read("ivs2", lambda text: re.sub(r"17JAN0.XA 24.00", layout.format(hours), text))
    np.testing.assert_array_equal(series.hours, hours)
    np.testing.assert_allclose(series.rates[:, 2], RATES.rates[:, 2], atol=15)
    assert series.session[0] == "20170206T0600"


def test_a_number_before_the_length_is_a_code(read):
    series = read("ivs2", lambda text: re.sub(r"17JAN0(.)XA", r"\1", text))
    assert (series.session[1], series.hours[1]) == ("2", 24)


def in_fields(factors):
    """A change of an IVS file that multiplies fields, counted from 1."""

    def change_row(row):
        fields = row[0].split()
        for field, factor in factors.items():
            fields[field - 1] = f"{factor * float(fields[field - 1]):.9f}"
        return " ".join(fields)

    return lambda text: re.sub(r"(?m)^\d{5}\..*", change_row, text)


@pytest.mark.parametrize(("comments", "fields"), [
    ("#  22  ms  LOD\n#  27  ms  Sigma of LOD", (22, 27)),
    ("#  22  182-191 F10.7  msec  Length of day", (22, 27)),
    ("* 22 excess length of day (LOD) (milliseconds), see below\n* 27 its error (sec)", (22,)),
    ("# Column 20: x rate [mas/day]\n# Column 21: y rate in mas/d", (20, 21, 25, 26)),
    ("# [MJD] [mas] [mas] [ms]", (2, 3, 4, 7, 8, 9)),
    ("# 22 sessions as processed in 2019\n# 4 sec UT1-TAI\n# 20 asc/day Rate of X", ()),
])  # fmt: skip
def test_comments_may_give_the_units_of_ivs_2(read, comments, fields):
    scaled = in_fields(dict.fromkeys(fields, 1e3))
    series, usual = read("ivs2", lambda text: f"{comments}\n{scaled(text)}"), read("ivs2")
    for name in ("values", "sigmas", "rates", "rate_sigmas"):
        np.testing.assert_allclose(getattr(series, name), getattr(usual, name), atol=1e-3)


def test_a_rate_of_ut1_in_ms_under_the_name_of_lod_is_found_out(read):
    scaled = in_fields({22: -1e3, 27: 1e3})
    series = read("ivs2", lambda text: f"# 22 ms LOD\n# 27 ms Sigma of LOD\n{scaled(text)}")
    assert_close(series.rates, RATES.rates)
    assert "LOD column" in series.warnings[0]


@pytest.mark.parametrize("copy", [32.0, 61.0, 32000.0])
@pytest.mark.parametrize("kind", ["eob", "ivs2"])
def test_an_x_rate_sigma_that_repeats_nutations_gets_a_stand_in(read, kind, copy):
    faulty = dataclasses.replace(RATES, rate_sigmas=np.tile([copy, 180.0, 8.0], (5, 1)))
    series = read(kind, lambda text: text.replace("0.031 ", "0.061 "), faulty)
    np.testing.assert_allclose(series.rate_sigmas[:, 0], 180 * 50 / 60)
    assert any("repeats that of nutation" in note for note in series.notes)


@pytest.mark.parametrize("kind", ["eob", "ivs2", "sinex"])
def test_intensives_give_their_values_and_no_rates(read, kind):
    series = read(kind, series=dataclasses.replace(RATES, hours=np.ones(5)))
    assert series.rates is None
    assert_close(series.values, RATES.values, [1, 1, 0.3])


def test_hourly_rows_with_rates_stay_hourly(one, tmp_path):
    hourly = dataclasses.replace(
        one, rates=0 * one.values, rate_sigmas=1 + 0 * one.values, hours=np.full(25, 24.0)
    )
    series = validation.read_series(
        writers.write_ivs_rates(hourly, tmp_path / "a"), formats=FORMATS
    )
    assert (series.observations, set(series.session)) == ("hourly", {"19JAN02XA"})


@pytest.mark.parametrize(
    ("kind", "pattern"),
    [
        ("ivs2", r"(?<= )(\S+)(?= -0 -0 0)"),
        ("sinex", r"(?<=ms   2) +(-?\d\.\d+e\+00|-?\d\.\d+e-01)"),
    ],
)
def test_a_rate_of_ut1_in_the_place_of_lod_is_found_out(read, kind, pattern):
    series = read(kind, lambda text: re.sub(pattern, lambda m: f" {-float(m[1])!r}", text))
    assert_close(series.rates, RATES.rates)
    assert "LOD column" in series.warnings[0]


@pytest.mark.parametrize(
    ("kind", "old", "new"), [("ivs3", "_LOD", "_LODR"), ("sinex", "LOD ", "LODR")]
)
def test_lodr_gets_its_zonal_tides_back(read, kind, old, new):
    after, before = (zonal_ut1_us(RATES.utc_mjd + d, under_35_days=True) for d in (0.1, -0.1))
    expected = RATES.rates + np.outer(5 * (after - before), [0, 0, 1])
    assert_close(read(kind, lambda text: text.replace(old, new)).rates, expected, [2, 2, 1])


def test_sinex_rates_hold_at_the_middle_whatever_the_reference_epoch(tmp_path):
    folder = writers.write_sinex_rates(RATES, tmp_path, reference_days=-0.25)
    series = validation.read_series(folder, formats=FORMATS)
    np.testing.assert_allclose(series.utc_mjd, RATES.utc_mjd, rtol=0, atol=1e-6)
    assert_close(series.rates, RATES.rates)
    assert "hours from the middle" in series.warnings[0]


def test_an_eob_at_midnight_takes_its_middles_from_the_nutation_epochs(read):
    def at_midnight(row):
        return f"  {float(row[1]) - 0.25:12.6f}"

    series = read("eob", lambda text: re.sub(r"(?m)^  (\d+\.\d+)", at_midnight, text))
    np.testing.assert_allclose(series.utc_mjd, RATES.utc_mjd + 0.01, rtol=0, atol=2e-6)
    assert "hours from the middle" in series.warnings[0]


@pytest.mark.parametrize("kind", ["eop", "ivs2"])
def test_epochs_at_noon_are_doubted_where_nothing_tells_the_middle(read, kind):
    series = read(kind, series=dataclasses.replace(RATES, utc_mjd=RATES.utc_mjd + 0.25))
    assert "noon or midnight" in series.warnings[0]


def test_slopes_of_a_daily_spline_are_left_out_beside_true_rates(read):
    series = read("ivs3", lambda text: text.replace("POL NONE", "POL_BSP_1 NONE"))
    assert np.isnan(series.rates[:, :2]).all()
    assert_close(series.rates[:, 2], RATES.rates[:, 2], 0.2)
    assert "slopes between two nodes" in series.warnings[0]


def as_by_vievs(text):
    if "%=IVS-EOP" not in text:
        return f"# VLBI VieVS solution\n{text}"
    text = re.sub(r"EOP_ESTIMATED (LOD|.POL_DER_1).*\n", "", text)
    text = re.sub(r"(POL|DUT1) NONE \w+", r"\1_BSP_1 10.000 mas", text)
    units = "# [MJD]" + 2 * " [mas] [mas] [ms] [mas] [mas]" + 8 * " [-]"
    units += 2 * " [mas/d] [mas/d] [ms] [mas/d] [mas/d]"
    return text.replace("TECHNIQUE", "SOFTWARE VieVS v3.2\nTECHNIQUE").replace(
        "+DATA", f"+DATA\n{units}"
    )


@pytest.mark.parametrize("kind", ["ivs2", "ivs3"])
def test_the_rates_that_vievs_derives_from_its_nodes_are_refused(read, kind):
    with pytest.raises(FormatError, match=r"slopes between two nodes.*every 60 minutes"):
        read(kind, as_by_vievs)


@pytest.mark.parametrize("kind", ["ivs2", "ivs3"])
def test_intensives_by_vievs_still_give_their_values(read, kind):
    series = read(kind, as_by_vievs, dataclasses.replace(RATES, hours=np.ones(5)))
    assert_close(series.values, RATES.values, [1, 1, 0.3])
    assert any("DATA/LEVEL3" in note for note in series.notes)


@pytest.mark.parametrize(
    ("old", "new", "constraints"),
    [
        ("0.00000e+00", "0.00000e+00", None),
        (r"((?:XPOR|YPOR|LOD).*) 0.00000e\+00", r"\1 1.00000e-01", (100, 100, 100)),
        (r"(mas/d|LOD.*ms  ) 2", r"\1 0", (0, 0, 0)),
    ],
)
def test_sinex_states_the_constraints_on_its_rates(read, old, new, constraints):
    assert read("sinex", lambda text: re.sub(old, new, text)).constraints == constraints


def test_sinex_from_gnss_says_so(read):
    assert read("sinex", lambda text: text.replace(" R 00007", " P 00007")).technique == "gnss"


def test_a_sinex_session_past_the_end_of_c04_keeps_its_offsets(read):
    series = read("sinex", lambda text: text.replace(" 17:", " 49:"))
    assert series.rates is None
    np.testing.assert_allclose(series.values, RATES.values, atol=1e-3)
    assert "rates were left out" in series.notes[0]


@pytest.mark.parametrize(
    ("kind", "line", "message"),
    [
        ("eob", "# EOP totals include the effect of subdaily variations", "include the sub-daily"),
        ("ivs2", "# EOP totals include the effect of subdaily variations", "include the sub-daily"),
        ("eop", "# ONLY ADJUMSNETS and units are micro-arsec/microsec", "GETPAR_EOP_ADJ_ONLY"),
    ],
)
def test_other_quantities_than_plain_totals_are_refused(read, kind, line, message):
    with pytest.raises(FormatError, match=message):
        read(kind, lambda text: f"{line}\n{text}")
