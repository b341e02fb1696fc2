"""Files as the analysis programs lay them out, written from a `Series`.

Totals rest on astropy's own reading of C04.
"""

from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import erfa
import h5py
import numpy as np
from scipy.io import savemat

import erpmodel
import validation
from validation.sessions.zonal_tides import zonal_ut1_us

SAMPLES = Path(__file__).resolve().parents[3] / "sample_sessions"
CONVENTIONS = "interpf (Conventions)"


def sessions(series):
    for name in dict.fromkeys(series.session):
        rows = series.session == name
        yield str(name), series.utc_mjd[rows], series.values[rows], series.sigmas[rows]


def leap_seconds(utc_mjd):
    return erfa.dat(*erfa.jd2cal(2400000.5, utc_mjd))


@cache
def c04_days():
    """MJD, and xp, yp (µas) and UT1 − TAI (µs) from 1990 on."""
    from astropy.utils import iers

    table = iers.IERS_B.read()
    table = table[table["MJD"].value > 47892]
    mjd = table["MJD"].value
    ut1_us = table["UT1_UTC"].to_value("us") - 1e6 * leap_seconds(mjd)
    return mjd, np.c_[table["PM_x"].to_value("uas"), table["PM_y"].to_value("uas"), ut1_us]


def daily_part(utc_mjd):
    """C04 by a cubic through the four nearest days, with UT1's zonal tides taken out meanwhile."""
    days, values = c04_days()
    nearest = np.floor(utc_mjd - days[0]).astype(int)[:, None] + np.arange(-1, 3)
    nodes = values[nearest]
    nodes[..., 2] -= zonal_ut1_us(days[nearest].ravel()).reshape(nearest.shape)
    powers = (days[nearest] - utc_mjd[:, None])[..., None] ** np.arange(4)
    return np.linalg.solve(powers, nodes)[:, 0] + np.outer(zonal_ut1_us(utc_mjd), [0, 0, 1])


def smooth(utc_mjd, ut1_minus="UTC"):
    values = daily_part(utc_mjd)
    values[:, 2] += 1e6 * leap_seconds(utc_mjd) * (ut1_minus == "UTC")
    return values


def smooth_rates(utc_mjd, hours):
    """The slopes of C04 over sessions, by least squares on dense epochs."""
    rates = []
    for middle, length in zip(utc_mjd, hours, strict=True):
        days = (np.arange(96) - 47.5) / 96 * length / 24
        rates.append(np.polyfit(days, daily_part(middle + days), 1)[0])
    return np.array(rates)


def save_v73(path, variables):
    """MATLAB's HDF5 layout: groups for structs, transposed arrays, UTF-16 text, marked empties."""

    def put(group, name, value):
        if isinstance(value, dict):
            node = group.create_group(name)
            for key, member in value.items():
                put(node, key, member)
        elif isinstance(value, str):
            node = group.create_dataset(
                name, data=np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
            )
        elif np.size(value) == 0:
            node = group.create_dataset(name, data=np.zeros(2, np.uint64))
            node.attrs["MATLAB_empty"] = np.uint8(1)
        else:
            node = group.create_dataset(name, data=np.atleast_2d(value).astype(float).T)
        kind = {dict: "struct", str: "char"}.get(type(value), "double")
        node.attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with Path(path).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(124) + b"\x00\x02IM")


def save_v7(path, variables):
    savemat(path, variables, do_compression=True)


def ties(mas, constrain=1.0):
    return {name: {"constrain": constrain, "coef": mas} for name in ("xpol", "ypol", "dut1")}


def parameter(model=CONVENTIONS, lib_pm=1.0, lib_ut=1.0, **more):
    return {"parameter": {"vie_mod": {"eopoc": model, "lib_pm": lib_pm, "lib_ut": lib_ut}, **more}}


def results(utc_mjd, values, sigmas):
    splines = {
        name: {"mjd": utc_mjd, "val": values[:, [k]] / 1e3, "mx": sigmas[:, [k]] / 1e3}
        for k, name in enumerate(("xpol", "ypol", "dut1"))
    }
    return {"x_": splines | {"nutdx": {"col": np.zeros((0, 0)), "mjd": np.zeros((0, 0))}}}


def write_vievs(series, folder, save=save_v7, settings=None, extra=None):
    folder.mkdir(parents=True, exist_ok=True)
    label = {"simulated": series.simulated} if series.simulated else {}
    for name, *numbers in sessions(series):
        variables = results(*numbers)
        save(folder / f"x_{name}.mat", {"x_": variables["x_"] | (extra or {})} | label)
        save(folder / f"{name}_parameter.mat", settings or parameter())
    return folder


def write_vievs_text(series, path, model=None):
    ocean = (model or erpmodel.load("iers2010")).evaluate(series.utc_mjd, "tt")
    apriori, none = smooth(series.utc_mjd), np.full((series.utc_mjd.size, 2), np.nan)
    groups = [apriori + series.values, apriori, series.values, series.sigmas]
    table = np.hstack([*(np.c_[group, none] for group in groups), np.c_[ocean[:3]]]) / 1e3
    lines = [
        "%" + 60 * "*",
        "% Columns:",
        "%\t 1     .... mjd",
        "% all units in mas resp. ms (dut1)",
    ]
    lines += [f"% simulated: {series.simulated}"] if series.simulated else []
    for mjd, row in zip(series.utc_mjd, table, strict=True):
        lines.append(f" {mjd:5.4f}" + "".join(f" {x: 11.6f}" for x in row).replace("nan", "NaN"))
    return _save(path, lines)


def sinex_epoch(utc_mjd):
    moment = datetime(1858, 11, 17) + timedelta(seconds=round(utc_mjd * 86400))
    return f"{moment:%y:%j}:{moment.hour * 3600 + moment.minute * 60 + moment.second:05d}"


def write_sinex(series, folder, apriori=True, ut1_minus="UTC", hf_line=None):
    folder.mkdir(parents=True, exist_ok=True)
    if hf_line is None:
        hf_line = f"ocean tides: {CONVENTIONS}, libration in polar motion, libration in UT1"
    for name, utc_mjd, values, sigmas in sessions(series):
        base = smooth(utc_mjd, ut1_minus)
        lines = ["%=SNX 2.10 XXX 26:001:00000 XXX 00:000:00000 00:000:00000 R 00075 2 E"]
        lines += ["+FILE/REFERENCE", " SOFTWARE          VieVS", "-FILE/REFERENCE", "+FILE/COMMENT"]
        lines += [f" simulated: {series.simulated}"] if series.simulated else []
        lines += [" - A priori short-period tidal variations in polar motion and UT1:"]
        lines += [f"  {hf_line}", "  EOP interpolation:  lagrange", "-FILE/COMMENT"]
        blocks = {"APRIORI": (base, 0 * sigmas)} if apriori else {}
        for block, (numbers, errors) in (blocks | {"ESTIMATE": (base + values, sigmas)}).items():
            lines.append(f"+SOLUTION/{block}")
            for k, (kind, unit) in enumerate((("XPO", "mas"), ("YPO", "mas"), ("UT", "ms"))):
                for row, mjd in enumerate(utc_mjd):
                    lines.append(
                        f" {k * len(base) + row + 1:5d} {kind:6} ---- --    1 {sinex_epoch(mjd)} "
                        f"{unit:4} 2 {numbers[row, k] / 1e3:21.14e} {errors[row, k] / 1e3:11.5e}"
                    )
            lines.append(f"-SOLUTION/{block}")
        _save(folder / f"{name}.snx", [*lines, "%ENDSNX"])
    return folder


def _ivs_rows(series, mjd, per_unit, filler, ut1_minus):
    totals = (smooth(series.utc_mjd, ut1_minus) + series.values) / per_unit
    for name, epoch, total, sigma in zip(
        series.session, mjd, totals, series.sigmas / per_unit, strict=True
    ):
        fields = [f"{epoch:12.6f}", *(f"{x:.9f}" for x in total), filler, filler]
        fields += [*(f"{x:.9f}" for x in sigma), filler, filler, "30.0", *4 * [filler]]
        yield " ".join([*fields, "5000", name, "24.00", *10 * [filler], "WzNy"]).replace(
            "nan", filler
        )


def write_ivs2(series, path):
    tai_mjd = series.utc_mjd + leap_seconds(series.utc_mjd) / 86400
    lines = ["# IVS EOP FORMAT Version 2.2"]
    lines += [f"# simulated: {series.simulated}"] if series.simulated else []
    return _save(path, [*lines, *_ivs_rows(series, tai_mjd, 1e6, "-0", "UTC")])


def write_ivs3(series, path, program="VieVS"):
    """As VieVS writes it (UTC, UT1 − UTC), or with ASCOT's keywords (TAI, UT1 − TAI) in mas."""
    if program == "VieVS":
        scale, key, units, per_unit, listed = (
            "UTC",
            "EOP_SUBDAILY",
            ("as", "s"),
            1e6,
            ("mas", "mas"),
        )
    else:
        scale, key, units, per_unit = "TAI", "EOP_SUB-DAILY_MODEL", ("mas", "ms"), 1e3
        listed = units
    mjd = series.utc_mjd + (scale == "TAI") * leap_seconds(series.utc_mjd) / 86400
    stamp = "2026-01-01T00:00:00"
    lines = [f"%=IVS-EOP 3.0 XXX {stamp} XXX {stamp} {stamp} {scale} R", "+HEADER"]
    lines += [f"DESCRIPTION\t\tsimulated: {series.simulated}"] if series.simulated else []
    lines += [f"SOFTWARE\t\t{program}", f"ROTATION_TYPE\t\tUT1-{scale}_LOD", f"{key}\t\tIERS2010"]
    for name, unit in (("XPOL", listed[0]), ("YPOL", listed[0]), ("DUT1", listed[1])):
        lines.append(f"EOP_ESTIMATED\t\t{name}_BSP_1\t1.000 {unit}")
    lines += [f"NUMBER_OF_ENTRIES\t{mjd.size}", "-HEADER", "+DATA", "#  epoch xPol yPol dUT1 dX dY"]
    lines.append("#  [MJD]" + 2 * f" [{units[0]}] [{units[0]}] [{units[1]}] [mas] [mas]" + " [ps]")
    rows = sorted(_ivs_rows(series, mjd, per_unit, "NA", scale))
    return _save(path, [*lines, *rows, "-DATA", "%IVS-EOP 3.0 END"])


def write_igs(series, path, ut1_name="UT1UTC"):
    totals = smooth(series.utc_mjd, ut1_name[-3:]) + series.values
    lines = [
        "VERSION 2",
        f"simulated: {series.simulated}" if series.simulated else "A TEST",
        80 * "-",
    ]
    lines += ["NUTATION MODEL       : IAU2000R06               SUBDAILY POLE MODEL: IERS2010"]
    lines += [f"  MJD         X-P      Y-P   {ut1_name}    LOD   S-X   S-Y  S-UT  S-LD  NR  NF  NT"]
    lines += ['              E-6"     E-6"    E-7S E-7S/D   E-6"  E-6" E-7S E-7S/D']
    for mjd, (x, y, ut1), (sx, sy, su) in zip(series.utc_mjd, totals, series.sigmas, strict=True):
        lines.append(
            f"{mjd:.2f}{x:9.0f}{y:9.0f}{10 * ut1:9.0f}      0"
            f"{sx:6.0f}{sy:6.0f}{10 * su:6.0f}     0 100  50  32"
        )
    return _save(path, lines)


def rate_totals(series):
    """Of a series of session rates: TAI epochs, and totals of UT1 − TAI and their rates."""
    tai_mjd = series.utc_mjd + leap_seconds(series.utc_mjd) / 86400
    values = smooth(series.utc_mjd, "TAI") + series.values
    return tai_mjd, values, smooth_rates(series.utc_mjd, series.hours) + series.rates


def _fortran(value, width, decimals):
    text = f"{value:{width}.{decimals}f}"
    return text.replace("-0.", "-.") if len(text) > width else text


def write_eob(series, path):
    lines = ["# GETPAR_EOB format version 2.1  of 2007.08.30", "# Time argument: TAI"]
    for k, (mjd, values, rates) in enumerate(zip(*rate_totals(series), strict=True)):
        fields = []
        for offsets, nutation, slopes in (
            (values, (0.1, -0.2), rates),
            (series.sigmas[k], (0.031, 0.032), series.rate_sigmas[k]),
        ):
            wide = offsets is values
            fields += [_fortran(x / 1e6, 8, 6) for x in offsets[:2]]
            fields += [_fortran(offsets[2] / 1e6, 9 + 2 * wide, 7)]
            fields += [_fortran(x, 7 + wide, 3) for x in nutation]
            fields += [_fortran(x / 1e6, 9, 6) for x in slopes[:2]]
            fields += [_fortran(slopes[2] / 1e3, 7, 4)]
        fields += [*7 * ["-.1000"], f"{series.hours[k]:5.2f}", "  30.00", "  5000"]
        name = f"${series.session[k]}"
        lines.append(f"  {mjd:12.6f} {name:10}        {' '.join(fields)} {mjd + 0.01:12.6f} NyWz")
    return _save(path, lines)


def write_eop(series, path):
    lines = ["# GETPAR_EOP format version 2.1  of 2007.08.30", "# test.spl"]
    for k, (mjd, values, rates) in enumerate(zip(*rate_totals(series), strict=True)):
        tag = datetime(1858, 11, 17) + timedelta(minutes=round(mjd * 1440 + 32.184 / 60))
        pairs = zip(
            ("  X", "  Y", "  U", " XR", " YR", " UR"),
            [*values, *rates],
            [*series.sigmas[k], *series.rate_sigmas[k]],
            strict=True,
        )
        lines.append(
            f"EOP_LOC:  ${series.session[k]:9}    4   TAG: {tag:%Y.%m.%d-%H:%M}  USED:    5000"
            + "".join(f"{label}: {x / 1e3:11.4f} -+ {sigma:10.2f}" for label, x, sigma in pairs)
            + " UQ:             -+           "
        )
    return _save(path, lines)


def write_ivs_rates(series, path, version=2):
    """Version 2 in arcsec and s; or version 3, in mas and ms and with loose constraints."""
    per_unit = 1e6 if version == 2 else 1e3
    rows = []
    for k, (mjd, values, rates) in enumerate(zip(*rate_totals(series), strict=True)):
        groups = (values, series.sigmas[k], rates * [1, 1, -1], series.rate_sigmas[k])
        value, sigma, rate, rate_sigma = (
            " ".join(f"{x / per_unit:.9f}" for x in group) for group in groups
        )
        rows.append(
            f"{mjd:.6f} {value} 0.100 -0.200 {sigma} 0.031 0.032 30.0 0.1 0.1 0.1 0.1 5000 "
            f"{series.session[k]} {series.hours[k]:.2f} {rate} -0 -0 {rate_sigma} -0 -0 NyWz"
        )
    if version == 2:
        return _save(path, ["# IVS EOP FORMAT Version 2.2", *rows])
    stamp = "2026-01-01T00:00:00"
    lines = [f"%=IVS-EOP 3.0 XXX {stamp} XXX {stamp} {stamp} TAI R", "+HEADER", "TECHNIQUE VLBI"]
    lines += ["ROTATION_TYPE UT1-TAI_LOD", "EOP_SUBDAILY IERS2010"]
    estimated = ("XPOL NONE mas", "YPOL NONE mas", "DUT1 NONE ms", "LOD 3.0 ms")
    estimated += ("XPOL_DER_1 45.0 mas/day", "YPOL_DER_1 45.0 mas/day")
    lines += [f"EOP_ESTIMATED {entry}" for entry in estimated]
    return _save(path, [*lines, "-HEADER", "+DATA", *rows, "-DATA", "%IVS-EOP 3.0 END"])


def write_sinex_rates(series, folder, reference_days=0.0):
    """A file a session, whose a priori rates are wrong, at `reference_days` from its middle."""
    folder.mkdir(parents=True, exist_ok=True)
    kinds = ("XPO", "YPO", "UT", "XPOR", "YPOR", "LOD", "NUT_X")
    units = ("mas", "mas", "ms", "mas/d", "mas/d", "ms", "mas")
    for k, (_, values, rates) in enumerate(zip(*rate_totals(series), strict=True)):
        middle, half = series.utc_mjd[k], series.hours[k] / 48
        span = f"{sinex_epoch(middle - half)} {sinex_epoch(middle + half)}"
        estimates = np.r_[values + reference_days * rates, rates * [1, 1, -1], 100]
        apriori = estimates - np.r_[series.values[k], 77, 77, 7, 100]
        sigmas = np.r_[series.sigmas[k], series.rate_sigmas[k], 30]
        lines = [f"%=SNX 2.02 XXX 26:001:00000 XXX {span} R 00007 2 E"]
        for block, numbers, errors in (
            ("APRIORI", apriori, 0 * sigmas),
            ("ESTIMATE", estimates, sigmas),
        ):
            lines.append(f"+SOLUTION/{block}")
            lines += [
                f" {n + 1:5d} {kinds[n]:6} ---- --    1 {sinex_epoch(middle + reference_days)} "
                f"{units[n]:4} 2 {numbers[n] / 1e3:21.14e} {errors[n] / 1e3:11.5e}"
                for n in range(7)
            ]
            lines.append(f"-SOLUTION/{block}")
        _save(folder / f"{series.session[k]}.snx", [*lines, "%ENDSNX"])
    return folder


def made_up_rates(count=5):
    """Sessions ten days apart, whose residuals are round numbers."""
    steps = np.arange(count)[:, None]
    return validation.Series(
        np.array([f"17JAN{k + 1:02d}XA" for k in range(count)]),
        57790 + 10 * steps[:, 0] + 0.25,
        np.add([40.0, -30.0, 5.0], steps),
        np.tile([50.0, 60.0, 3.0], (count, 1)),
        rates=np.add([200.0, -100.0, 20.0], steps),
        rate_sigmas=np.tile([150.0, 170.0, 8.0], (count, 1)),
        hours=np.full(count, 24.0),
    )


def _save(path, lines):
    path.write_text("\n".join(lines) + "\n")
    return path


def real_sessions():
    return validation.read_series(SAMPLES / "real")
