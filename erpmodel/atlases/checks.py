"""Whether an atlas can be the ocean's tide, before any work is spent on it."""

from collections.abc import Iterable

import numpy as np

from erpmodel.atlases.atlas import Atlas, Field, rms_amplitude, wet_mean, wet_share
from erpmodel.atlases.land import find_fill_value, sample_cells, water_cells
from erpmodel.errors import InputError
from erpmodel.io.lattice import covers_globe, describe_extent
from erpmodel.tides.lines import Line
from erpmodel.tides.potential import equilibrium_amplitude_m
from erpmodel.typing import FloatArray

# The RMS amplitude over the equilibrium amplitude is 1.1 to 1.9 in real atlases, and about a
# fifteenth of that in their load tides. A wrong unit moves it tenfold or more.
_PLAUSIBLE_RESPONSE = (0.3, 6.0)
# For transports and velocities, the forward model gives about 250 m/s and 0.1/s. Centimetres taken
# for metres move them a hundredfold or more.
_PLAUSIBLE_TRANSPORT = (20.0, 4_000.0)
_PLAUSIBLE_VELOCITY = (0.01, 3.0)
# The RMS amplitude is at most about twice the median one in elevations and transports. Velocities
# are far larger on the shelves than in the deep sea, and the more so on a fine grid.
_MOST_RMS_OVER_MEDIAN = {"m": 4.0, "m²/s": 10.0, "m/s": 50.0}
# The sea's mean level moves by about 1 % of the RMS amplitude in real atlases, and by most of it
# if every place has much the same phase.
_LARGEST_IMBALANCE = 0.3
# The ocean covers 71 % of the globe.
_PLAUSIBLE_WET_SHARE = (0.55, 0.8)
_POLAR_GAP_DEG = 10.0
# The part of a tide that is shaped like its forcing lags it by 108° to 137° in real atlases, so a
# quarter turn either way falls outside. Beyond 180°, it would give energy back to the Moon and Sun.
_PLAUSIBLE_LAG_DEG = (80.0, 180.0)


def check_elevations(atlas: Atlas, lines: Iterable[Line]) -> tuple[str, ...]:
    """Raise `InputError` unless these tides are global and plausible; return any warnings."""
    out_of_phase, on_land = [], []
    for line in lines:
        field = atlas.elevations_m[line]
        _check_global(atlas, f"{line.label} elevations", field)
        rms_m = rms_amplitude(field)
        equilibrium_m = equilibrium_amplitude_m(line)
        low_m, high_m = (ratio * equilibrium_m for ratio in _PLAUSIBLE_RESPONSE)
        _check_no_fill(atlas, f"{line.label} elevations", field, rms_m, high_m, "m")
        if not low_m <= rms_m <= high_m:
            remedy = "check the unit that the files declare"
            if rms_m < low_m:
                remedy = f"if these are load tides, give the ocean tides' folder, and else {remedy}"
            raise InputError(
                f"atlas {atlas.name}: {line.label} has an RMS amplitude of {rms_m:.2g} m, and the "
                f"ocean's lies between {low_m:.2g} and {high_m:.2g} m; {remedy}"
            )
        if (level_m := abs(wet_mean(field, field.values))) > _LARGEST_IMBALANCE * rms_m:
            raise InputError(
                f"atlas {atlas.name}: {line.label} would raise the whole ocean by {level_m:.2g} m, "
                "and a tide only moves water about; check the phases, which may be radians that "
                "the files declare as degrees"
            )
        lag_deg = _lag_behind_forcing_deg(line, field)
        if not _PLAUSIBLE_LAG_DEG[0] < lag_deg < _PLAUSIBLE_LAG_DEG[1]:
            out_of_phase.append(f"{line.label} ({lag_deg:.0f}°)")
        if wet_share(field) > _PLAUSIBLE_WET_SHARE[1]:
            on_land.append(line.label)
    warnings = []
    if out_of_phase:
        warnings.append(
            f"In {atlas.name}, the elevations of {', '.join(out_of_phase)} do not lag the "
            "equilibrium tide by about 130°, as the ocean's do; check that the phases are "
            "Greenwich lags."
        )
    if on_land:
        warnings.append(
            f"In {atlas.name}, the elevations of {', '.join(on_land)} also cover land, which hides "
            "their coast and ice shelves; mark it as missing."
        )
    return tuple(warnings)


def check_currents(atlas: Atlas, lines: Iterable[Line]) -> None:
    """Raise `InputError` unless these tides' own currents are global and plausible."""
    for line in lines:
        currents = atlas.currents[line]
        ratios, unit = (_PLAUSIBLE_VELOCITY, "m/s")
        if currents.are_transports:
            ratios, unit = (_PLAUSIBLE_TRANSPORT, "m²/s")
        low, high = (ratio * equilibrium_amplitude_m(line) for ratio in ratios)
        for field in (currents.east, currents.north):
            _check_global(atlas, f"{line.label} currents", field)
            rms = rms_amplitude(field)
            _check_no_fill(atlas, f"{line.label} currents", field, rms, high, unit)
            if not low <= rms <= high:
                raise InputError(
                    f"atlas {atlas.name}: the {line.label} currents have an RMS amplitude of "
                    f"{rms:.2g} {unit}, and the ocean's lies between {low:.2g} and {high:.2g}; "
                    "check the unit that the files declare"
                )


def shifted_latitudes(lat_deg: FloatArray) -> str | None:
    """Say so if a global grid's latitudes run past a pole, and which shift would mend that."""
    if lat_deg.size < 2:
        return None
    south_deg, north_deg = lat_deg.min(), lat_deg.max()
    # A staggered grid may have one row beyond a pole.
    step_deg = (north_deg - south_deg) / (lat_deg.size - 1)
    is_past_a_pole = max(-south_deg, north_deg) > 90 + 1.1 * step_deg
    spans_the_globe = 150 < north_deg - south_deg < 180 + 1.1 * step_deg
    if not (is_past_a_pole and spans_the_globe):
        return None
    middle_deg = (south_deg + north_deg) / 2
    return (
        f"the latitudes run from {south_deg:g}° to {north_deg:g}°, beyond a pole; a shift of "
        f"{abs(middle_deg):.0f}° to the {'south' if middle_deg > 0 else 'north'} would centre them "
        "on the equator"
    )


def _check_global(atlas: Atlas, what: str, field: Field) -> None:
    _check_axes(atlas, what, field)
    remedy = "Earth rotation needs a global atlas, not a regional one"
    if not covers_globe(field.lat_deg, field.lon_deg, _POLAR_GAP_DEG):
        extent = describe_extent(field.lat_deg, field.lon_deg)
        raise InputError(f"atlas {atlas.name}: the {what} cover only {extent}; {remedy}")
    if (share := wet_share(field)) < _PLAUSIBLE_WET_SHARE[0]:
        raise InputError(
            f"atlas {atlas.name}: the {what} cover {share:.0%} of the globe, and the ocean 71%; "
            f"{remedy}"
        )


def _check_axes(atlas: Atlas, what: str, field: Field) -> None:
    """Raise `InputError` for axes that only a field made in memory can have."""
    for name, axis_deg in ("latitudes", field.lat_deg), ("longitudes", field.lon_deg):
        if not (np.diff(axis_deg) > 0).all():
            raise InputError(
                f"atlas {atlas.name}: the {name} of the {what} do not increase; if they are right, "
                "sort them, and the values with them"
            )
    if fault := shifted_latitudes(field.lat_deg):
        raise InputError(f"atlas {atlas.name}: in the {what}, {fault}")


def _check_no_fill(
    atlas: Atlas, what: str, field: Field, rms: float, most_rms: float, unit: str
) -> None:
    """Raise `InputError` if a field holds a fill value that is large enough to spoil it.

    Reading removes a fill value that covers the land. This finds those of an atlas made in memory,
    and those that are few or not all alike.
    """
    sample = sample_cells(field.values)
    amplitudes = np.abs(sample[water_cells(sample)])
    median = float(np.median(amplitudes)) if amplitudes.size else 0.0
    fill = find_fill_value(field.values)
    has_large_fill = fill is not None and abs(fill) > median
    # A wrong unit makes every value too large, and a fill value only some.
    has_strays = 0 < median < most_rms and rms > _MOST_RMS_OVER_MEDIAN[unit] * median
    if has_large_fill or has_strays:
        size = abs(fill or np.nanmax(np.abs(field.values)))
        raise InputError(
            f"atlas {atlas.name}: the {what} have amplitudes of {size:.4g} {unit} where most are "
            f"near {median:.2g} {unit}, which looks like an undeclared fill value such as -9999; "
            "declare it in the files, or mark land as NaN"
        )


def _lag_behind_forcing_deg(line: Line, field: Field) -> float:
    """The lag, from 0 to 360, of the part of the tide that has the equilibrium tide's shape."""
    lat, lon = np.radians(field.lat_deg), np.radians(field.lon_deg)
    shape = np.sin(2 * lat) if line.gamma == 1 else np.cos(lat) ** 2
    values = np.where(np.isnan(field.values), 0, field.values)
    part = (shape * np.cos(lat)) @ values @ np.exp(-1j * line.gamma * lon)
    return float(-np.angle(part, deg=True) % 360)
