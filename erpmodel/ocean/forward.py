"""The forward model: a tide computed from the bathymetry alone, with no observation.

Its currents are known exactly, so it also serves as a "twin" atlas on which to test the inversion.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from erpmodel.atlases.atlas import Atlas, Currents, Field
from erpmodel.errors import SolverError
from erpmodel.ocean.equations import Operators, drag_m_s, equilibrium_tide_m, self_attraction_m
from erpmodel.ocean.grid import Grid
from erpmodel.ocean.integrals import (
    TideSolution,
    face_axes,
    mass_term,
    motion_term_kg_m2_s,
    on_wet_cells,
)
from erpmodel.ocean.regrid import Axes
from erpmodel.ocean.settings import InversionSettings
from erpmodel.tides.lines import Line
from erpmodel.typing import ComplexArray

_FIRST_GUESS_BETA = 0.085
_MAX_LOADING_ITERATIONS = 100
HYDRODYNAMIC_NOTE = (
    "The forward atlas is a purely hydrodynamic model: it rests on no observation, and is far less "
    "accurate than an altimetric atlas."
)


def forward_tide(
    grid: Grid, line: Line, settings: InversionSettings, tolerance: float = 1e-10
) -> TideSolution:
    """Elevations and transports that satisfy momentum and continuity exactly.

    Continuity eliminates ζ, and one factorisation holds the part β·ζ of the loading. GMRES
    iterates on the rest, where plain substitution would stall near the ocean's resonances.
    """
    operators = Operators(grid)
    wet, frequency = operators.wet, line.frequency_rad_s
    beta = _FIRST_GUESS_BETA if settings.loading_beta is None else settings.loading_beta
    pressure, to_elevation = operators.pressure(), operators.divergence() * (1j / frequency)
    momentum = operators.momentum(frequency, drag_m_s(grid, line, settings))
    matrix = sparse.csc_array(momentum + (1 - beta) * pressure @ to_elevation)
    factors: Any = splu(
        matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True}
    )

    def on_grid(cells: ComplexArray) -> ComplexArray:
        values = np.zeros(grid.shape, dtype=np.complex128)
        values[wet] = cells
        return values

    def flow_under(forcing: ComplexArray) -> ComplexArray:
        return np.asarray(factors.solve(pressure @ forcing), dtype=np.complex128)

    def other_loading(cells: ComplexArray) -> ComplexArray:
        return self_attraction_m(on_grid(cells), wet.astype(float), settings)[wet] - beta * cells

    def without_feedback(cells: ComplexArray) -> ComplexArray:
        return np.asarray(cells - to_elevation @ flow_under(other_loading(cells)))

    equilibrium = equilibrium_tide_m(grid, line)[wet]
    elevation, unconverged = gmres(
        LinearOperator((len(equilibrium),) * 2, without_feedback, dtype=np.complex128),
        to_elevation @ flow_under(equilibrium),
        rtol=tolerance,
        restart=_MAX_LOADING_ITERATIONS,
        maxiter=2,
    )
    flow = flow_under(equilibrium + other_loading(elevation))
    elevation = to_elevation @ flow
    force = pressure @ (equilibrium + other_loading(elevation))
    residual = float(np.linalg.norm(matrix @ flow - force) / np.linalg.norm(force))
    if unconverged and not residual < 1e3 * tolerance:
        raise SolverError(
            f"the forward solution of {line.label} stopped at a residual of {residual:.1e}; "
            "try more friction or a coarser grid"
        )
    elevation_m, transports = on_wet_cells(grid, on_grid(elevation)), operators.unpack(flow)
    return TideSolution(
        line,
        elevation_m,
        *transports,
        mass=mass_term(grid.axes, elevation_m),
        motion_kg_m2_s=motion_term_kg_m2_s(grid, *transports),
        residuals=(residual,),
    )


def twin_atlas(grid: Grid, solutions: Iterable[TideSolution]) -> Atlas:
    """Forward solutions as an atlas, with their true transports on the staggered grids."""
    east, north = face_axes(grid)
    tides = {each.line: each for each in solutions}
    return Atlas(
        "forward",
        {line: Field(*grid.axes, each.elevation_m) for line, each in tides.items()},
        {
            line: Currents(_field(east, each.east_m2_s), _field(north, each.north_m2_s), True)
            for line, each in tides.items()
        },
        notes=(HYDRODYNAMIC_NOTE,),
        is_hydrodynamic=True,
    )


def _field(axes: Axes, values: ComplexArray) -> Field:
    """A field whose longitudes lie in [0, 360): the last east face is Greenwich."""
    if axes.lon_deg[-1] < 360 - 1e-9:
        return Field(*axes, values)
    return Field(axes.lat_deg, np.append(0.0, axes.lon_deg[:-1]), np.roll(values, 1, axis=1))
