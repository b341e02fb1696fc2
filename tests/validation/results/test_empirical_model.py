import numpy as np
import pytest
from numpy.testing import assert_allclose

import erpmodel
import validation
from tests.validation.simulated import QUIET, changed, fitted, random_model, solution_of
from validation import Selection

IERS2010 = erpmodel.load("iers2010")


@pytest.mark.parametrize("convention", ["ut1", "tt"])
def test_the_model_is_the_truth(convention):
    truth = IERS2010 + random_model(erpmodel.MAJOR_LINES)
    solution = solution_of(truth, noise=QUIET, sampling="linear-spline", convention=convention)
    model = validation.fit(solution, lines="major").model
    assert (model.lines, model.libration) == (truth.lines, "excluded")
    assert_allclose(model.coefficients[:, :3], truth.coefficients[:, :3], atol=1e-6)


def test_sigmas_are_those_of_the_comparison_and_unfitted_terms_have_none():
    values = solution_of().series.values * [np.nan, 1, 1]
    solution = changed(solution_of(), values=values)
    model = validation.fit(solution, lines="major").model
    expected = fitted(
        validation.compare(solution, lines="major"), "iers2010", ["sigma_sin", "sigma_cos"]
    )
    assert_allclose(model.select(erpmodel.MAJOR_LINES).sigmas[:, 1:3], expected)
    assert np.isfinite(model.sigmas).sum() == 8 * 3 * 2
    assert_allclose(model.coefficients[:, 0], IERS2010.coefficients[:, 0])


def test_an_applied_model_with_libration_gives_a_model_with_libration():
    applied = erpmodel.with_libration(IERS2010)
    model = validation.fit(solution_of("iers2010", applied, noise=QUIET), lines="major").model
    assert model.libration == "included"
    assert_allclose(model.coefficients[:, :3], applied.coefficients[:, :3], atol=1e-6)


def test_nutation_can_be_left_out():
    kept, without = (
        validation.fit(solution_of(), lines="major", keep_nutation=keep).model
        for keep in (True, False)
    )
    diurnal = np.array([line.band == "diurnal" for line in kept.lines])
    assert np.abs(kept.retrograde_uas[diurnal]).max() > 1
    assert_allclose((without - IERS2010).retrograde_uas[diurnal], 0, atol=1e-9)
    assert_allclose(without.retrograde_uas[~diurnal], kept.retrograde_uas[~diurnal])
    assert_allclose(without.prograde_uas, kept.prograde_uas)


def test_a_written_table_remembers_its_sessions_and_that_they_were_simulated(tmp_path):
    solution = solution_of(sessions=300)
    odd, even = (Selection(sessions=[f"*[{digits}]"]) for digits in ("13579", "02468"))
    result = validation.fit(solution, lines="major", selection=odd)
    erpmodel.write_table(result.model, tmp_path / "own.txt")
    assert "simulated" in (tmp_path / "own.txt").read_text()
    priors = ["iers2010", erpmodel.load(tmp_path / "own.txt")]

    assert "{} to {}".format(*result.span) in (tmp_path / "own.txt").read_text()
    warnings = validation.compare(solution, priors, lines="major", selection=even).warnings
    assert warnings[0] == "The prior own comes from simulated data."
    assert "the span of 151 of these 154" in warnings[1]
