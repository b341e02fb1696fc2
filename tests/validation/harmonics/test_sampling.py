"""The samplers, against least squares on dense epochs and against two real analyses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import erpmodel
import validation
from tests.validation.simulated import QUIET, changed, fitted, random_model, solution_of, tides
from validation.harmonics.epochs import SessionEpochs
from validation.harmonics.sampling import SessionRates
from validation.session_rates import rates_of_slow_signal

TURN_RAD_D = 2 * np.pi * 1.00273781


def least_squares_rates(days, values, nutation):
    """The slopes of xp, yp and UT1. A nutation offset moves the pole on a clockwise circle in
    (xp, −yp), so its partial derivatives are those of the real observation equations."""
    one, zero = np.ones_like(days), np.zeros_like(days)
    cos, sin = np.cos(TURN_RAD_D * days), np.sin(TURN_RAD_D * days)
    of_xp, of_yp = [one, zero, days, zero, cos, sin], [zero, one, zero, days, sin, -cos]
    design = np.vstack([np.transpose(of_xp), np.transpose(of_yp)])[:, : 6 if nutation else 4]
    pole = np.linalg.lstsq(design, values[:, :2].T.ravel())[0]
    return [*pole[2:4], np.polyfit(days, values[:, 2], 1)[0]]


def dense_days(hours):
    return (np.arange(4000) - 1999.5) / 4000 * hours / 24


def sampler(mid_mjd, hours, nutation):
    return SessionRates(SessionEpochs(np.arange(len(mid_mjd)), mid_mjd), hours, nutation)


@pytest.mark.parametrize("nutation", [True, False])
def test_rates_are_the_slopes_of_a_fit_to_dense_epochs(nutation):
    model = random_model(validation.PAPER_LINES, size_uas=30)
    mid_mjd, hours = np.array([51000.21, 54321.9, 58000.5]), np.array([24.0, 19.5, 29.0])
    expected = [
        least_squares_rates(dense_days(h), tides(model, mjd + dense_days(h)), nutation)
        for mjd, h in zip(mid_mjd, hours, strict=True)
    ]
    found = sampler(mid_mjd, hours, nutation).signals({"m": model}, "ut1").of("m")
    assert_allclose(found, expected, rtol=1e-4, atol=0.005)


@pytest.mark.parametrize("nutation", [True, False])
def test_slow_signals_pass_through_the_same_fit(nutation):
    def signal(mjd):
        return 1000 * np.sin(np.outer(mjd, 2 * np.pi / np.array([7, 9.1, 13.66])) + np.arange(3))

    days = dense_days(23)
    expected = least_squares_rates(days, signal(55000.2 + days), nutation)
    found = rates_of_slow_signal(signal, np.array([55000.2]), np.array([23.0]), nutation)
    # A cubic misses (ωT/2)⁴/192 of a sine: 0.18 µas at seven days.
    assert_allclose(found[0], expected, atol=0.18)


def test_a_nutation_offset_leaves_no_rate():
    k1 = erpmodel.Model("retrograde", (erpmodel.parse_line("K1"),), [[[0, 100], [100, 0], [0, 0]]])
    assert abs(k1.retrograde_uas[0]) == pytest.approx(100)
    mid_mjd, hours = 55000 + np.arange(5) * 0.23, np.full(5, 24.0)
    estimated, fixed = (
        sampler(mid_mjd, hours, n).signals({"K1": k1}, "ut1").sampled for n in (True, False)
    )
    assert np.abs(estimated).max() < 0.01 < 150 < np.abs(fixed).max()


def test_two_real_analyses_differ_in_their_rates_by_iers2010_and_libration(data):
    none, iers = (
        validation.read_series(data / "sessions" / "hourly" / f"ivs7-{name}.csv")
        for name in ("none", "iers2010")
    )
    model = erpmodel.with_libration(erpmodel.load("iers2010"))
    for nutation in (True, False):
        real, ours = [], []
        for name in np.unique(none.session):
            mjd, values = (
                x[none.session == name] for x in (none.utc_mjd, none.values - iers.values)
            )
            # The outermost nodes have observations on one side only.
            mid_mjd, hours = (mjd[1] + mjd[-2]) / 2, (mjd[-2] - mjd[1]) * 24
            days = dense_days(hours)
            spline = np.column_stack([np.interp(mid_mjd + days, mjd, x) for x in values.T])
            real.append(least_squares_rates(days, spline, nutation))
            session = sampler(np.array([mid_mjd]), np.array([hours]), nutation)
            ours.append(session.signals({"m": model}, "ut1").of("m")[0])
        # The models' rates are hundreds of µas and tens of µs a day.
        misfit = np.linalg.norm(np.subtract(real, ours), axis=0) / np.linalg.norm(real, axis=0)
        assert (misfit < 0.02).all()


def test_each_component_has_its_own_spacing():
    def m2_residuals_uas(ut1_step):
        """Least-squares spline nodes of iers2010: the pole's every two hours."""
        solution = solution_of("iers2010", "none", sessions=20, noise=QUIET)
        mjd, values = solution.series.utc_mjd, np.full(solution.series.values.shape, np.nan)
        hours = np.arange(-24, 48, 0.025) + 0.0125
        for k, step in enumerate((2, 2, ut1_step)):
            nodes = np.arange(-24, 49, step)
            hats = np.clip(1 - np.abs(hours[:, None] - nodes) / step, 0, None)
            signal = tides("iers2010", (mjd[::25] + hours[:, None] / 24).ravel())[:, k]
            solved = np.linalg.lstsq(hats, signal.reshape(len(hours), -1))[0]
            values.reshape(-1, 25, 3)[:, ::step, k] = solved[(nodes >= 0) & (nodes <= 24)].T
        spline = validation.Solution(
            changed(solution, values=values).series, solution.applied, sampling="linear-spline"
        )
        result = validation.compare(spline, ["iers2010"], lines="major")
        return fitted(result, "iers2010", ["amplitude"])[5, :, 0] * [1, 1, 15]

    assert (m2_residuals_uas(1) < 0.01).all()
    assert (m2_residuals_uas(2) < 0.01).all()
