"""The IGS's ultra-rapid products are refused; sound files with as few rows a day are not."""

import numpy as np
import pytest

import validation
from erpmodel import FormatError
from plugins.sessions.formats import FORMATS
from tests.plugins.sessions.writers import smooth


def read(folder, remark="", step_h=6, rate_sigma=45, spline=False, count=40):
    """Simulated rows in the IGS's layout, whose offsets have a sigma of 10 µas."""
    utc_mjd = 59000 + np.arange(count + 1) * step_h / 24
    rng = np.random.default_rng(0)
    values = np.round(smooth(utc_mjd) * [1, 1, 10] + rng.normal(0, 10, (count + 1, 3)))
    rates = np.diff(values[:, :2], axis=0) * 24 / step_h
    rates += 0 if spline else rng.normal(0, 100, rates.shape)
    rows = [
        f"{mjd:.5f} {x:.0f} {y:.0f} {ut1:.0f} 5000 10 10 150 40 0 0 0 {x_rate:.0f} {y_rate:.0f} "
        f"{rate_sigma} {rate_sigma}"
        for mjd, (x, y, ut1), (x_rate, y_rate) in zip(utc_mjd, values, rates, strict=False)
    ]
    names = "MJD Xpole Ypole UT1-UTC LOD Xsig Ysig UTsig LODsig Nr Nf Nt Xrt Yrt Xrtsig Yrtsig"
    (folder / "a.erp").write_text("\n".join(["version 2", remark, names, *rows, ""]))
    return validation.read_series(folder / "a.erp", formats=FORMATS)


@pytest.mark.parametrize(("step_h", "count"), [(6, 40), (24, 2)], ids=["accumulated", "one issue"])
def test_the_header_shows_an_ultra_rapid_product(step_h, count, tmp_path):
    with pytest.raises(FormatError, match="overlapping 24-hour fits and predictions"):
        read(tmp_path, "For the IGS Ultra Rapid Orbits", step_h, count=count)


def test_without_a_header_the_sigmas_show_fits_that_overlap(tmp_path):
    with pytest.raises(FormatError, match="6 hours apart, are overlapping fits"):
        read(tmp_path)


@pytest.mark.parametrize(
    "sound",
    [
        {"rate_sigma": 139},  # Lines fitted to six hours each: 10 µas × √12 / 0.25 days.
        {"spline": True},
        {"step_h": 24},
        {"step_h": 1, "remark": "A priori orbits: IGS ultra-rapid"},
    ],
)
def test_separate_fits_splines_and_hourly_solutions_are_read(sound, tmp_path):
    assert read(tmp_path, **sound).utc_mjd.size == 40
