"""An example plugin: a named model, and made-up formats for tables, sessions and atlases."""

import io
import json
from collections.abc import Iterator

import numpy as np

import erptides
from erptides import AtlasLayer, InputFile, Model, Rendered


def load_m2() -> Model:
    return erptides.load("iers2010").select(["M2"])


M2_ONLY = erptides.NamedModel("m2-only", "The M2 line of IERS 2010", load_m2)


def read_terms(file: InputFile) -> Model:
    try:
        terms = json.loads(file.text)["erp_terms"]
    except json.JSONDecodeError as error:
        raise file.error(error.msg, error.lineno) from error
    return Model(file.stem, tuple(map(erptides.parse_line, terms)), np.array([*terms.values()]))


def render_terms(model: Model) -> Rendered:
    doodson = [line.doodson for line in model.lines]
    terms = dict(zip(doodson, model.coefficients.tolist(), strict=True))
    lost = ("json-terms holds no sigmas, libration status or provenance.",)
    return Rendered(json.dumps({"erp_terms": terms}).encode(), lost)


JSON_TERMS = erptides.TableFormat(
    "json-terms",
    "Coefficients by Doodson number, in JSON",
    detect=lambda file: file.data.startswith(b'{"erp_terms"'),
    read=read_terms,
    render=render_terms,
)


def read_log(file: InputFile) -> erptides.Series:
    """Rows of session, MJD (UTC), xp and yp (mas) and UT1 (ms), after "POLE-LOG applied-model"."""
    rows = np.array([line.split() for line in file.lines[1:]])
    values = 1000 * rows[:, 2:].astype(float)
    return erptides.Series(
        session=rows[:, 0],
        utc_mjd=rows[:, 1].astype(float),
        values=values,
        sigmas=np.full_like(values, np.nan),
        applied=file.lines[0].split()[1],
    )


POLE_LOG = erptides.SessionFormat(
    "pole-log",
    "Residuals in mas and ms, without sigmas",
    detect=lambda file: file.data.startswith(b"POLE-LOG"),
    read=read_log,
)


def read_rates(file: InputFile) -> erptides.Series:
    """Residual rates, one row a session, after the line "RATE-LOG applied-model"."""
    names, rows = [], []
    for number, line in enumerate(file.lines[1:], start=2):
        if not line.strip() or line.startswith("#"):
            continue
        name, *cells = line.split()
        if len(cells) != 8:
            raise file.error(f"expected a name and 8 numbers, and found {len(cells)}", number)
        try:
            rows.append([float(cell) for cell in cells])
        except ValueError as error:
            raise file.error(str(error), number) from error
        names.append(name)
    start_mjd, hours, *milli = np.reshape(rows, (-1, 8)).T
    # From mas a day to µas a day, and from ms to µs.
    xp_rate, yp_rate, lod, sigma_xp_rate, sigma_yp_rate, sigma_lod = 1000 * np.array(milli)
    return erptides.Series.from_rates(
        session=names,
        mjd=start_mjd + hours / 24 / 2,  # The session's middle, in UTC.
        hours=hours,
        xp_rate_uas_d=xp_rate,
        yp_rate_uas_d=yp_rate,
        lod_us=lod,  # Positive when UT1 falls. For a file with the rate of UT1, give minus that.
        sigma_xp_rate_uas_d=sigma_xp_rate,
        sigma_yp_rate_uas_d=sigma_yp_rate,
        sigma_lod_us=sigma_lod,
        applied=file.lines[0].split()[1],
        nutation="estimated",
        totals=False,  # True if the reference series is still in the rates.
    )


RATE_LOG = erptides.SessionFormat(
    "rate-log",
    "Residual rates of 24-hour sessions, in mas a day and ms",
    detect=lambda file: file.data.startswith(b"RATE-LOG"),
    read=read_rates,
)


def read_npz(file: InputFile) -> Iterator[AtlasLayer]:
    with np.load(io.BytesIO(file.data)) as arrays:
        elevation_m = arrays["amplitude_m"] * np.exp(-1j * np.radians(arrays["lag_deg"]))
        axes = arrays["lat_deg"], arrays["lon_deg"]
        yield AtlasLayer(str(arrays["tide"]), "elevation_m", *axes, elevation_m)


NPZ = erptides.AtlasFormat(
    "npz",
    "One tide in a NumPy archive",
    detect=lambda file: file.data.startswith(b"PK") and b"amplitude_m.npy" in file.data,
    read=read_npz,
)
