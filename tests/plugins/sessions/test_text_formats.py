"""The text formats of analysis software: as people save them, and damaged."""

import bz2
import dataclasses
import gzip
import re

import ncompress
import numpy as np
import pytest

import validation
from erpmodel import FormatError, InputError
from erpmodel.io.input import open_input
from plugins.sessions.formats import FORMATS
from tests.fuzzing import fuzz
from tests.plugins.sessions import writers
from validation.sessions.series import take
from validation.sessions.zonal_tides import zonal_ut1_us

RATES = writers.made_up_rates()
WRITERS = {
    "vievs": writers.write_vievs_text,
    "sinex": lambda series, path: writers.write_sinex(series, path) / "19JAN02XA.snx",
    "ivs2": writers.write_ivs2,
    "ivs3": writers.write_ivs3,
    "ascot": lambda series, path: writers.write_ivs3(series, path, "ASCOT"),
    "igs": writers.write_igs,
    "eob": lambda _, path: writers.write_eob(RATES, path),
    "eop": lambda _, path: writers.write_eop(RATES, path),
    "ivs2 rates": lambda _, path: writers.write_ivs_rates(RATES, path),
    "ivs3 rates": lambda _, path: writers.write_ivs_rates(RATES, path, 3),
    "sinex rates": lambda _, path: writers.write_sinex_rates(RATES, path) / "17JAN01XA.snx",
}
ROW = re.compile(r"^ *(?:\d{5}\.|EOP_LOC|\d+ (?:XPOR?|YPOR?|UT|LOD) ).*", re.MULTILINE)


def in_rows(change):
    return lambda text: ROW.sub(lambda row: change(row[0]), text)


def reversed_rows(text):
    return re.sub(f"(?m)(?:{ROW.pattern}\n)+", lambda m: "".join(m[0].splitlines(True)[::-1]), text)


SAVED_AS = {
    "utf-16 and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "a mark": lambda text: text.encode("utf-8-sig"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "compress": lambda text: ncompress.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "lower case": str.lower,
    "upper case": str.upper,
    "a title": lambda text: "Résultats horaires, 2019\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n"),
    "tabs": in_rows(lambda row: "\t".join(row.split())),
    "commas": in_rows(lambda row: ",".join(row.split())),
    "decimal commas": in_rows(lambda row: row.replace(".", ",")),
    "semicolons": in_rows(lambda row: ";".join(row.replace(".", ",").split()) + ";;"),
    "minus signs": in_rows(lambda row: row.replace("-", "\N{MINUS SIGN}")),
    "D exponents": in_rows(
        lambda row: (
            re.sub(r"(\.\d+)(?:e|(?= ))", r"\1D+0", row).replace("+0+", "+").replace("+0-", "-")
        )
    ),
    "repeated rows": in_rows(lambda row: f"{row}\n{row}"),
    "reversed rows": reversed_rows,
}


@pytest.fixture(scope="module")
def clean(one, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    return {kind: write(one, folder / kind).read_text() for kind, write in WRITERS.items()}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "19JAN02XA.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return validation.read_series(path, formats=FORMATS)

    return read


def numbers(series):
    rates = [] if series.rates is None else [series.rates, series.rate_sigmas, series.hours]
    return np.column_stack([series.utc_mjd, series.values, series.sigmas, *rates])


@pytest.mark.parametrize("variant", SAVED_AS)
@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_as_people_save_it_gives_the_clean_result(clean, read, kind, variant):
    expected, series = read(clean[kind]), read(SAVED_AS[variant](clean[kind]))
    np.testing.assert_array_equal(numbers(series), numbers(expected))
    for field in (
        "applied",
        "libration_applied",
        "sampling",
        "convention",
        "nutation",
        "constraints",
    ):
        assert getattr(series, field) == getattr(expected, field)


@pytest.mark.parametrize("kind", WRITERS)
def test_random_damage_gives_an_error_or_a_result(clean, kind, tmp_path):
    outcomes = fuzz(
        lambda path: validation.read_series(path, formats=FORMATS),
        clean[kind],
        tmp_path / "19JAN02XA.txt",
        count=25,
    )
    assert outcomes["errors"] and outcomes["results"]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_inside_a_row_is_refused(clean, read, kind):
    with pytest.raises(FormatError, match="cut short"):
        read(clean[kind][: list(ROW.finditer(clean[kind]))[-3].start() + 40])


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_first_row_is_named_and_not_taken_for_a_title(clean, read, kind):
    row = ROW.search(clean[kind])
    line = clean[kind].count("\n", 0, row.start()) + 1
    with pytest.raises(FormatError, match=f"line {line}:"):
        read(clean[kind].replace(row[0], row[0].replace(".", "x", 1), 1))


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("sinex", " mas ", " deg ", "'deg' is no unit of XPO"),
        ("sinex", "19:002:", "19:402:", "19:402:61200 is no epoch"),
        ("sinex", "SOLUTION/ESTIMATE", "SOLUTION/OTHER", "no block SOLUTION/ESTIMATE"),
        ("sinex", "-SOLUTION/APRIORI\n", "", "SOLUTION/APRIORI is never closed"),
        ("ivs3", " UTC R", " R", "line 1: .*time scale"),
        ("ivs3", "[s]", "[h]", "'h' is no unit of ut1"),
        ("ivs3", "-DATA", "#", "-DATA is missing"),
        ("igs", "VERSION 2", "VERSION 3", "version 3"),
    ],
)
def test_damage_is_named(clean, read, kind, old, new, message):
    with pytest.raises(FormatError, match=message):
        read(clean[kind].replace(old, new))


@pytest.mark.parametrize(
    ("entry", "applied", "libration"),
    [
        ("ocean tides: IERS_Desai_Sibois.dat, libration in UT1", "desai2016", (False, True)),
        ("ocean tides: none, libration in polar motion,", "none", (True, False)),
        ("", "none", (False, False)),
    ],
)
def test_sinex_from_vievs_names_its_models(one, tmp_path, entry, applied, libration):
    series = validation.read_series(
        writers.write_sinex(one, tmp_path, hf_line=entry), formats=FORMATS
    )
    assert (series.applied, series.libration_applied) == (applied, libration)


def test_sinex_comments_may_quote_block_names(clean, read):
    quoted = "+SOLUTION/ESTIMATE\n 1 XPO ---- -- 1 19:002:00000 mas 2 1.0 1.0\n-SOLUTION/ESTIMATE\n"
    series = read(clean["sinex"].replace("-FILE/COMMENT", quoted + "-FILE/COMMENT"))
    np.testing.assert_array_equal(numbers(series), numbers(read(clean["sinex"])))


def test_sinex_years_above_50_are_in_the_last_century(clean, read):
    assert read(clean["sinex"].replace(" 19:", " 94:")).utc_mjd[0] == pytest.approx(
        49354 + 17 / 24, rel=1e-12
    )


def test_ivs_3_units_fall_back_on_the_header(clean, read):
    series = read(clean["ascot"].replace("[MJD]", ""))
    np.testing.assert_array_equal(numbers(series), numbers(read(clean["ascot"])))


@pytest.mark.parametrize(
    "left_out", ["MJD", "MJD|SOFTWARE", r"MJD|SOFTWARE|ESTIMATED|^[-+](HEADER|DATA)|END$"]
)
def test_ivs_3_never_takes_the_units_of_vievs_constraints(clean, read, left_out):
    lines = clean["ivs3"].splitlines(True)
    series = read("".join(line for line in lines if not re.search(left_out, line)))
    np.testing.assert_array_equal(numbers(series), numbers(read(clean["ivs3"])))
    assert "taken as arcseconds and seconds" in series.notes[0]


@pytest.mark.parametrize("totals", [False, True])
def test_sinex_may_list_zeros_as_its_a_priori(read, totals):
    def block(name, xp_mas):
        row = f" 1 XPO ---- -- 1 19:002:00000 mas 2 {xp_mas} 0.1"
        return f"+SOLUTION/{name}\n{row}\n-SOLUTION/{name}\n"

    smooth_mas = totals * writers.smooth(np.array([58485.0]))[0, 0] / 1e3
    series = read("%=SNX\n" + block("APRIORI", 0.0) + block("ESTIMATE", smooth_mas + 0.25))
    assert series.values[0, 0] == pytest.approx(250)


@pytest.mark.parametrize(("scale", "shift_s"), [("UTC", 37), ("TAI", 0), ("TDT", -32.184)])
def test_ivs_2_comments_may_give_the_time_scale(clean, read, scale, shift_s):
    series = read(f"# Time argument: {scale}\n" + clean["ivs2"])
    np.testing.assert_allclose(
        86400 * (series.utc_mjd - read(clean["ivs2"]).utc_mjd), shift_s, atol=1e-5
    )


@pytest.mark.parametrize(("value", "sigma"), [("-0", "-0"), ("0.0", "0.0"), ("0.08", "0.0")])
def test_ivs_2_marks_what_was_not_estimated(clean, read, value, sigma):
    def without_x(row):
        fields = row.split()
        return " ".join([fields[0], value, *fields[2:6], sigma, *fields[7:]])

    assert list(np.isnan(read(in_rows(without_x)(clean["ivs2"])).values).all(axis=0)) == [1, 0, 0]


def test_of_several_networks_the_largest_is_read(clean, read):
    part = in_rows(lambda row: f"{row.replace('WzNy', 'Wz').replace(' 0.0', ' 0.1', 1)}\n{row}")
    series = read(part(clean["ivs2"]))
    np.testing.assert_array_equal(numbers(series), numbers(read(clean["ivs2"])))


def test_a_code_that_comes_back_does_not_join_two_sessions(real, tmp_path, read):
    def same_code(row):
        fields = row.split()
        return " ".join([*fields[:17], "xxxxxx", *fields[18:]])

    text = writers.write_ivs2(real, tmp_path / "all").read_text()
    named, reused = read(text), read(in_rows(same_code)(text))
    assert (
        len(set(reused.session)) == len(set(zip(named.session, reused.session, strict=True))) == 7
    )


def test_igs_ut1r_gets_its_zonal_tides_back(clean, read):
    plain, reduced = read(clean["igs"]), read(clean["igs"].replace("UT1UTC", "UT1R-UTC"))
    zonal = zonal_ut1_us(plain.utc_mjd, under_35_days=True)
    np.testing.assert_allclose(reduced.values[:, 2] - plain.values[:, 2], zonal, atol=1e-6)
    assert 10 < np.abs(zonal).max() < 2700


def test_igs_version_1_counts_in_larger_units(read):
    names = "MJD Xpole Ypole UT1-UTC LOD Xsig Ysig UTsig LODsig\n"
    second = read(f"version 2\n{names}59826.50 303950 321600 -120330 0 10 20 100 0\n")
    first = read(f'{names}(10**-5") (usec)\n59826.50 30395 32160 -12033 0 1 2 10 0\n')
    np.testing.assert_allclose(numbers(first), numbers(second))
    with pytest.raises(FormatError, match="add the line 'version 2'"):
        read(f"{names}59826.50 30395 32160 -12033 0 1 2 10 0\n")


def with_fields(text, change, rows=slice(None)):
    """`text` with `change`, a dict by position, made in the fields of some of its rows."""
    for row in ROW.findall(text)[rows]:
        fields = [change.get(k, field) for k, field in enumerate(row.split())]
        text = text.replace(row, " ".join(fields))
    return text


@pytest.mark.parametrize(
    ("kind", "value", "sigma"),
    [("ivs2", 1, 6), ("ivs3", 1, 6), ("igs", 1, 5), ("vievs", 11, 16), ("eob", 2, 10)],
)
def test_a_value_is_missing_if_it_or_its_sigma_overflowed(clean, read, kind, value, sigma):
    expected = numbers(read(clean[kind]))
    expected[2, [1, 4]] = np.nan
    for position in (value, sigma):
        series = read(with_fields(clean[kind], {position: "********"}, slice(2, 3)))
        np.testing.assert_array_equal(numbers(series), expected)


@pytest.mark.parametrize(("kind", "position"), [("sinex", 9), ("eop", 10)])
def test_an_overflowed_sigma_costs_one_value(clean, read, kind, position):
    row = 75 if kind == "sinex" else 0
    series = read(with_fields(clean[kind], {position: "********"}, slice(row, row + 1)))
    assert np.argwhere(np.isnan(series.values)).tolist() == [[0, 0]]


def test_an_overflow_may_touch_its_neighbour(clean, read):
    row = ROW.search(clean["igs"])[0]
    series = read(clean["igs"].replace(row, row[:8] + 9 * "*" + row[17:]))
    assert np.argwhere(np.isnan(series.values)).tolist() == [[0, 0]]


@pytest.mark.parametrize("kind", ["igs", "ivs2", "ivs3", "vievs"])
@pytest.mark.parametrize("tie", [1e-6, -1e-6])
def test_epochs_at_two_decimals_are_restored_however_ties_were_rounded(clean, read, kind, tie):
    text = re.sub(
        r"(?m)^ *(\d{5}\.\d+)", lambda m: f"{round(float(m[1]) * 24) / 24 + tie:.2f}", clean[kind]
    )
    series = read(text)
    np.testing.assert_allclose(np.diff(series.utc_mjd), 1 / 24, atol=1e-9)
    assert not series.warnings


def test_rounded_epochs_that_fit_no_step_get_a_warning(clean, read):
    text = re.sub(
        r"(?m)^(\d{5}\.\d+)", lambda m: f"{58485 + (float(m[1]) - 58485) * 1.13:.2f}", clean["igs"]
    )
    assert "seven minutes off" in read(text).warnings[0]


@pytest.mark.parametrize("write", [writers.write_igs, writers.write_ivs2, writers.write_ivs3])
def test_files_joined_with_cat_give_what_their_folder_gives(real, tmp_path, read, write):
    (tmp_path / "parts").mkdir()
    texts = [
        write(
            take(real, np.flatnonzero(real.session == name)), tmp_path / "parts" / name
        ).read_text()
        for name in ("14MAY06XA", "20APR06XA", "20APR07XA")
    ]
    joined, apart = (
        read("".join(texts)),
        validation.read_series(tmp_path / "parts", formats=FORMATS),
    )
    assert len(set(joined.session)) == 3
    np.testing.assert_array_equal(numbers(joined), numbers(apart))


def test_joined_igs_files_keep_their_own_units_and_may_not_mix_models(clean, read):
    names = "MJD Xpole Ypole UT1-UTC LOD Xsig Ysig UTsig LODsig\n"
    second = f"version 2\n{names}59826.50 303950 321600 -120330 6690 10 20 100 10\n"
    first = f"version 1\nA title\n{names}59827.50 30365 31910 -11400 600 1 2 10 1\n"
    np.testing.assert_allclose(read(second + first).sigmas, 2 * [[10, 20, 10]])
    with pytest.raises(InputError, match="mix applied models"):
        read(clean["igs"] + clean["igs"].replace("IERS2010", "DESAI2016"))


@pytest.mark.parametrize(
    "names",
    [
        "MJD X Y UT1-UTC LOD Xsig Ysig UTsig LODsig Nr Nf Nt Xrt Yrt Xrtsig Yrtsig",
        "MJD X-P Y-P UT1UTC LOD S-X S-Y S-UT S-LD NR NF NT X-RT Y-RT S-XR S-YR",
        "MJD Xpole Ypole UT1 -UTC LOD Xsig Ysig UTsig LODsig Nr Nf Nt Xdot Ydot Xdotsig Ydotsig",
        "mjd x_pole y_pole ut1-tai lod x_sig y_sig ut_sig lod_sig nr nf nt x_rt y_rt s_xr s_yr",
        "MJD X pole Y pole UT LD X sig Y sig UT sig LD sig Nr Nf Nt X rate Y rate Xrtsig Yrtsig",
    ],
)
def test_each_centres_spelling_of_the_igs_header_is_read(read, names):
    row = "59826.50 303955 321608 -120338 -6690 11 7 103 17 0 0 0 -299 -2485 33 24"
    series = read(f"version 2\n{names}\n{row}\n")
    np.testing.assert_allclose(series.sigmas, [[11, 7, 10.3]])
    np.testing.assert_allclose(series.rate_sigmas, [[33, 24, 1.7]])
    removed = writers.smooth_rates(series.utc_mjd, [24])
    np.testing.assert_allclose(series.rates + removed, [[-299, -2485, 669]], atol=3)


def test_igs_rates_are_found_by_their_names(read):
    names = "MJD X Y UT1-UTC LOD Xsig Ysig UTsig LODsig Nr Nf Nt XYCorr Yrt Yrtsig Xrt Xrtsig"
    row = "59826.50 303955 321608 -120338 -6690 11 7 103 17 0 0 0 0.1 -2485 24 -299 33"
    series = read(f"version 2\n{names}\n{row}\n")
    np.testing.assert_allclose(series.rate_sigmas, [[33, 24, 1.7]])
    assert np.abs(series.rates).max() < 200


@pytest.mark.parametrize(("rows", "missing"), [(slice(None), 25), (slice(1), 0), (slice(5, 9), 4)])
def test_ut1_with_a_zero_sigma_is_the_a_priori_but_for_one_datum_epoch(clean, read, rows, missing):
    series = read(with_fields(clean["igs"], {7: "0"}, rows))
    assert np.isnan(series.values).sum(axis=0).tolist() == [0, 0, missing]


@pytest.mark.parametrize(
    ("name", "applied", "libration"),
    [
        ("IERS2010", "iers2010", (True, False)),
        ("IERS2010XY", "iers2010", (True, False)),
        ("IERS2000", "IERS2000", (True, False)),
        ("DESAI2016", "desai2016", (False, False)),
        ("MADZAK2016", "madzak2016", None),
    ],
)
def test_bernese_writes_nodes_and_never_applies_the_libration_of_ut1(
    clean, read, name, applied, libration
):
    series = read(clean["igs"].replace("IERS2010", name))
    assert (series.applied, series.libration_applied) == (applied, libration)
    assert (series.sampling, series.convention, series.rates) == ("linear-spline", "tt", None)


@pytest.mark.parametrize(("version", "pole"), [("FORMAT VERSION: 2", False), ("", True)])
def test_bernese_adds_the_poles_libration_only_to_tables_of_format_1(
    clean, read, tmp_path, version, pole
):
    (tmp_path / "OWN.SUB").write_text(f"A title\n{version}\nSUBDAILY ERP MODEL NAME: OWN\n")
    series = read(clean["igs"].replace("IERS2010", "OWN"))
    assert series.applied.endswith("OWN.SUB")
    assert (series.libration_applied, series.libration_on_top) == ((pole, False), pole)


def ut1_sinex(*estimates):
    """A SINEX file of 2018, whose UT1 in ms and its sigma are `estimates`; the a priori is 5 ms."""
    lines = ["%=SNX"]
    for block, pairs in (("APRIORI", len(estimates) * [(5, 0)]), ("ESTIMATES", estimates)):
        rows = [
            f" {k} UT ---- - 1 18:319:{3600 * k} ms 2 {x} {s}" for k, (x, s) in enumerate(pairs)
        ]
        lines += [f"+SOLUTION/{block}", *rows, f"-SOLUTION/{block}"]
    return "\n".join(lines)


@pytest.mark.parametrize("seconds", [0, 1, -1, -37, 37])
def test_sinex_estimates_may_count_other_leap_seconds_than_their_a_priori(read, seconds):
    assert read(ut1_sinex((5.02 + 1e3 * seconds, 0.01))).values[0, 2] == pytest.approx(20)


@pytest.mark.parametrize(
    "estimate", [(33985.3, 12061.5), (34005.0, 0.01), (985.0, 900.0), (405, 1)]
)
def test_a_diverged_sinex_solution_is_named(read, estimate):
    with pytest.raises(FormatError, match=r"line 6: UT1 is .* s from its a priori"):
        read(ut1_sinex(estimate))
    series = read(ut1_sinex((5.02, 0.01), estimate, (5.03, 0.01)))
    np.testing.assert_allclose(series.values[:, 2], [20, 30])
    assert "line 9" in series.warnings[0]


def test_vievs_calls_constraints_under_1_mas_tight_in_sinex(one, tmp_path, read):
    def read_tight(series):
        text = (writers.write_sinex(series, tmp_path / "s") / "19JAN02XA.snx").read_text()
        return read(re.sub("(?<=as  )2|(?<=ms   )2", "0", text))

    doubtful = read_tight(one)
    assert doubtful.constraints is None
    assert "less than 1 mas" in doubtful.warnings[0]
    assert read_tight(dataclasses.replace(one, values=1e-5 * one.values)).constraints == (0, 0, 0)


@pytest.mark.parametrize(
    ("kind", "old", "new", "constraints"),
    [
        ("ivs3", "1.000", "0.300", (300, 300, 20)),
        ("ivs3", "_BSP_1\t1.000", "\t0.000", (0.1, 0.1, 0.1 / 15)),
        ("ivs3", "1.000", "NONE", None),
        ("ascot", "1.000", "0.300", (300, 300, 300)),
        ("ivs3 rates", "45.0", "0.01", (10, 10, 3000)),
    ],
)
def test_ivs_3_states_its_constraints(clean, read, kind, old, new, constraints):
    expected = None if constraints is None else pytest.approx(constraints)
    assert read(clean[kind].replace(old, new)).constraints == expected


@pytest.mark.parametrize("extra", [0, 15, 19, 25])
def test_no_format_of_other_software_claims_a_users_wide_table(tmp_path, extra):
    names = ["mjd", "xp_mas", "yp_mas", "ut1_ms", "lod_ms", *(f"c{k}" for k in range(extra))]
    row = ",".join(["58000.5", *(len(names) - 1) * ["0.0"]])
    (tmp_path / "a.csv").write_text(f"{','.join(names)}\n{row}\n")
    file = open_input(tmp_path / "a.csv")
    assert [known.name for known in FORMATS if known.detect(file)] == ["csv"]


def test_no_other_format_claims_vievs_sinex(clean, read):
    remark = " - Tidal UT variations (rg_zont2):  UT1S all constituents\n"
    series = read(clean["sinex"].replace("-FILE/COMMENT", remark + "-FILE/COMMENT"))
    np.testing.assert_array_equal(numbers(series), numbers(read(clean["sinex"])))


@pytest.mark.parametrize("kind", ["ivs2", "ivs3", "igs", "vievs", "eob", "eop", "sinex"])
def test_a_time_zone_in_the_header_is_not_passed_over(clean, read, kind):
    first, rest = clean[kind].split("\n", 1)
    marker = {"vievs": "%", "sinex": "*"}.get(kind, "#")
    with pytest.raises(FormatError, match=r"line 2: .*UTC\+9.*no time zones"):
        read(f"{first}\n{marker} timezone: UTC+9\n{rest}")
    stamped = read(f"{first}\n{marker} Created on 01.02.2020 at 12:00:00 local time\n{rest}")
    np.testing.assert_array_equal(stamped.utc_mjd, read(clean[kind]).utc_mjd)
