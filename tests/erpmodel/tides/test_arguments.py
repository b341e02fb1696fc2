"""Arguments and frequencies against astropy, and against each other."""

import numpy as np
import pytest
from astropy.time import Time

from erpmodel import arguments_rad, parse_line
from erpmodel.tides.arguments import fundamental_arguments_rad
from erpmodel.tides.potential import lines_above

EPOCHS = np.array([44000.3, 51544.5, 60000.9])
K1 = parse_line("K1")


def turns_apart(first_rad, second_rad):
    return np.abs(np.angle(np.exp(1j * (first_rad - second_rad)))).max() / (2 * np.pi)


def gamma_of_astropy_rad(ut1_minus_utc_s):
    times = Time(EPOCHS, format="mjd", scale="utc")
    times.delta_ut1_utc = ut1_minus_utc_s
    return times.sidereal_time("mean", "tio").rad + np.pi


def test_gamma_is_the_sidereal_time_of_astropy_and_ut1_is_utc_by_default():
    one_ms = 1e-3 / 86400
    assert turns_apart(fundamental_arguments_rad(EPOCHS)[:, 0], gamma_of_astropy_rad(0)) < one_ms
    assert turns_apart(arguments_rad([K1], EPOCHS)[:, 0], gamma_of_astropy_rad(0)) < one_ms
    assert (
        turns_apart(arguments_rad([K1], EPOCHS, "ut1", -0.7).T, gamma_of_astropy_rad(-0.7)) < one_ms
    )


@pytest.mark.parametrize("doodson", ["165.555", "155.655", "164.556", "145.545", "237.555"])
def test_a_frequency_is_the_rate_of_its_argument(doodson):
    line, days = parse_line(doodson), 1000.0
    # No leap second fell between these epochs, which lie either side of J2000.
    first, last = arguments_rad([line], [51200, 51200 + days])[:, 0]
    assert turns_apart(last - first, 2 * np.pi * line.frequency_cpd * days) < 1e-7


def test_every_named_tide_is_printed_as_the_field_does_and_read_back():
    names = ("M2", "Sigma1", "2N2", "Lambda2", "OO1", "145.545")
    assert [parse_line(x).symbol for x in names] == ["M₂", "σ₁", "2N₂", "λ₂", "OO₁", "145.545"]
    assert all(parse_line(line.symbol) == line for line in lines_above(1e-4) if line.name)
