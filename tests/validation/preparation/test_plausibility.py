"""Data that cannot bear a verdict are refused or warned of, and sound data are not."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

import erpmodel
import plugins
import validation
from benchmarks import sound_data
from erpmodel import InputError
from tests.plugins.sessions.writers import write_igs
from tests.validation.simulated import as_real, changed, on_days, prograde, rates_of, solution_of
from validation.preparation.plausibility.scatter import check_sizes
from validation.sessions.series import take

SAMPLES = Path(__file__).parents[3] / "sample_sessions"
REAL = validation.read_solution(SAMPLES / "real")
IERS2010, NONE = erpmodel.load("iers2010"), erpmodel.load("none")


def warnings(solution, **options):
    return " ".join(validation.compare(solution, ["iers2010"], lines="major", **options).warnings)


@pytest.mark.parametrize("sample", ["real", "vievs", "simulated"])
def test_the_samples_get_no_warning(sample):
    assert plugins.validate(SAMPLES / sample, priors=["none", "iers2010"]).warnings == ()


@pytest.mark.parametrize(("observations", "sessions"), [("hourly", 7), ("rates", 50)])
def test_sound_simulated_data_get_no_warning(observations, sessions):
    assert not sound_data.warnings_in(observations, sessions, runs=15)


def test_vievs_default_constraints_are_refused_and_looser_ones_doubted():
    def constrained(mas):
        return changed(REAL, constraints=(mas * 1000, mas * 1000, mas * 1000 / 15))

    for call in (validation.compare, validation.fit):
        with pytest.raises(
            InputError, match=r"tightly constrained \(0.0001 mas\).*lsmopt.xpol.coef"
        ):
            call(constrained(1e-4))
    assert "constrained (0.01 mas) in xp, yp, UT1" in warnings(constrained(0.01))
    assert warnings(constrained(1)) == warnings(constrained(np.nan)) == ""


def test_a_component_that_alone_is_held_is_left_out():
    result = validation.compare(changed(REAL, constraints=(0.1, 0.1, 100)), ["none", "iers2010"])
    assert result.components == ("ut1",) and "loses xp, yp" in result.warnings[0]
    result = validation.compare(changed(rates_of(), constraints=(np.nan, 100, np.nan)))
    assert result.components == ("ut1",) and "loses xp, yp: in yp" in result.warnings[0]


def test_constrained_rates():
    with pytest.raises(InputError, match=r"tightly constrained \(0.3 mas a day\)"):
        validation.compare(changed(rates_of(), constraints=(300, 300, 20)))
    assert "constrained (1 mas a day)" in warnings(
        changed(rates_of(), constraints=(1000, 1000, 3000))
    )
    assert warnings(changed(rates_of(), constraints=(45_000, 45_000, 3000))) == ""


def test_values_far_smoother_than_their_sigmas():
    assert "smoother than its formal errors" in warnings(
        changed(REAL, sigmas=REAL.series.sigmas * 20)
    )
    with pytest.raises(InputError, match="smoother than real estimates and without tides"):
        validation.compare(changed(REAL, values=REAL.series.values / 20))
    rates, sigmas = rates_of().series.rates, rates_of().series.rate_sigmas
    with pytest.raises(InputError, match="smoother than its formal errors"):
        validation.compare(changed(rates_of(), rates=rates / 5))
    for stated in (sigmas / 5, None):
        with pytest.raises(InputError, match="smoother than real estimates"):
            validation.compare(as_real(rates_of(), rates=rates / 5, rate_sigmas=stated))


@pytest.mark.parametrize("component", [0, 1, 2, slice(None)])
def test_a_wrong_unit_in_any_component(component):
    def in_unit(factor):
        factors = np.ones(3)
        factors[component] = factor
        sigmas = REAL.series.sigmas * factors
        return changed(REAL, values=REAL.series.values * factors, sigmas=sigmas)

    with pytest.raises(InputError, match="check the units"):
        validation.compare(in_unit(1000))
    if component == slice(None):
        with pytest.raises(InputError, match=r"without tides.*wrong unit"):
            validation.compare(in_unit(0.001))
    else:
        assert re.search("loses .*without tides.*wrong unit", warnings(in_unit(0.001)))
    assert "rougher than real estimates" in warnings(in_unit(100))
    assert "rougher than its formal errors" in warnings(
        changed(REAL, sigmas=REAL.series.sigmas / 1000)
    )


def test_ut1_as_an_angle():
    factors = [1, 1, 15]
    angle = changed(REAL, values=REAL.series.values * factors, sigmas=REAL.series.sigmas * factors)
    assert "As an angle, UT1 scatters" in warnings(angle)


@pytest.mark.parametrize(
    "make", [lambda: REAL, solution_of, rates_of], ids=["real", "hourly", "rates"]
)
def test_an_applied_model_that_was_not_stated(make):
    found = warnings(dataclasses.replace(make(), applied=NONE))
    assert found.count("contradict the applied model none") == found.count("model beyond") == 2


def test_a_stated_model_that_was_not_applied(data):
    without = validation.read_solution(data / "sessions" / "hourly" / "ivs7-none.csv")
    assert warnings(without) == ""
    found = warnings(dataclasses.replace(without, applied=IERS2010))
    assert found.count("did not remove it") == 2


@pytest.mark.parametrize("truth", ["iers2010", "erptides2026-vlbi"])
def test_libration_that_was_stated_wrongly(truth):
    sound = solution_of(truth, sessions=600)
    assert warnings(sound) == ""
    twice = warnings(dataclasses.replace(sound, libration_applied=(False, False)))
    assert "In UT1 the data contradict what was stated of libration" in twice
    assert "In polar motion" in twice and twice.count("removed it once more") == 2
    left_in = solution_of(
        erpmodel.with_libration(erpmodel.load(truth)).replace(libration="excluded"), sessions=600
    )
    assert warnings(left_in).count("did not remove it") == 2


def test_impossible_dates():
    mjd = REAL.series.utc_mjd
    with pytest.raises(InputError, match=r"14MAY06XA on 1903-.*Modified Julian"):
        validation.compare(changed(REAL, utc_mjd=mjd - 40_587))
    assert "lies in the future" in warnings(changed(REAL, utc_mjd=mjd + 40_587))
    # A spreadsheet counts days from 1900.
    late = REAL.series.utc_mjd > 58_900
    rows = {k: getattr(REAL.series, k)[late] for k in ("session", "values", "sigmas")}
    excel = validation.compare(changed(REAL, utc_mjd=mjd[late] - 15_018, **rows))
    assert "names and epochs disagree: 20APR02XE is dated 1979-" in " ".join(excel.warnings)


def test_rates_of_every_day_look_like_gnss():
    schedule = on_days(55000.0 + np.arange(400))
    daily = validation.simulate("iers2010", "iers2010", schedule=schedule, observations="rates")
    assert "as in a GNSS or combined series" in " ".join(
        validation.compare(as_real(daily)).warnings
    )


def test_a_readers_doubts_stand_beside_the_verdict():
    assert warnings(changed(REAL, warnings=("A doubt.",))) == "A doubt."


def test_a_few_constrained_sessions_with_the_smallest_sigmas_are_doubted():
    series = solution_of().series
    held = (np.arange(len(series.values)) // 25 % 7 == 0)[:, None]
    values, sigmas = (
        series.values * np.where(held, 0.003, 1),
        series.sigmas * np.where(held, 0.1, 1),
    )
    assert "smooth" in warnings(changed(solution_of(), values=values, sigmas=sigmas))


def test_three_day_files_a_day_apart_give_the_verdict_of_one_day_files(tmp_path):
    schedule = on_days(58000.0 + np.arange(40))
    series = validation.simulate(
        "iers2010", "iers2010", schedule=schedule, noise=validation.Noise(offsets=False)
    ).series
    series = take(series, np.unique(series.utc_mjd, return_index=True)[1])
    day = np.floor(series.utc_mjd - 58000 + 1e-4)
    day[day == 40] = np.nan  # the last session's last node
    for name, reach in (("one", 0), ("three", 1)):
        (tmp_path / name).mkdir()
        for middle in range(40):
            rows = np.flatnonzero(np.abs(day - middle) <= reach)
            write_igs(take(series, rows), tmp_path / name / f"day{middle:02}.erp")
    # Both priors are equally wrong, so a winner would come from counting each day three times.
    priors = {"plus": IERS2010 + prograde("M2", 20), "minus": IERS2010 - prograde("M2", 20)}
    one, three = (
        plugins.validate(tmp_path / name, libration=True, priors=priors, lines="M2,O1,K1,S2")
        for name in ("one", "three")
    )
    assert three.overall_tests["dof"].tolist() == one.overall_tests["dof"].tolist() == [39, 39]
    for result in (one, three):
        assert result.overall_tests["better"].isna().all() and result.warnings == ()


@pytest.mark.parametrize("make", [lambda: REAL, rates_of], ids=["hourly", "rates"])
def test_a_single_session_in_the_wrong_unit_is_refused(make):
    series = make().series
    series = take(series, np.flatnonzero(series.session == series.session[0]))
    check_sizes(series)
    field = "values" if series.rates is None else "rates"
    wrong = dataclasses.replace(series, **{field: getattr(series, field) * [1, 1, 10_000]})
    with pytest.raises(InputError, match=r"UT1 scatters by .* check the units"):
        check_sizes(wrong)


def test_offsets_and_single_blunders_are_no_impossible_sizes():
    values = REAL.series.values + 1e6
    values[5] = 1e9
    check_sizes(dataclasses.replace(REAL.series, values=values))
    with pytest.raises(InputError, match="check the units"):
        check_sizes(dataclasses.replace(REAL.series, values=values * 1000))
