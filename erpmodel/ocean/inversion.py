"""A tide's currents: by least squares on the tidal equations, or from the atlas's own flow."""

import numpy as np
from scipy import sparse

from erpmodel.atlases.atlas import Currents, Field
from erpmodel.ocean import water
from erpmodel.ocean.equations import Operators, drag_m_s, equilibrium_tide_m, self_attraction_m
from erpmodel.ocean.grid import MIN_DEPTH_M, Grid
from erpmodel.ocean.integrals import (
    TideSolution,
    eastward_motion_kg_m2_s,
    face_axes,
    motion_term_kg_m2_s,
    northward_motion_kg_m2_s,
    on_wet_cells,
)
from erpmodel.ocean.regrid import Axes, Regridder, smooth
from erpmodel.ocean.settings import InversionSettings
from erpmodel.ocean.solvers import DirectSolver, Matrix, solve_lsqr
from erpmodel.ocean.water import GriddedTide
from erpmodel.ocean.weights import paper_weights, row_weights
from erpmodel.typing import ComplexArray, FloatArray

System = tuple[Matrix, ComplexArray]


class TidalEquations:
    """Momentum and continuity for one tide's known elevations (Madzak et al. 2016, eqs 4–6)."""

    def __init__(
        self, operators: Operators, tide: GriddedTide, settings: InversionSettings
    ) -> None:
        grid, line, elevation = operators.grid, tide.line, tide.elevation_m
        loading = self_attraction_m(elevation, grid.atlas_fraction, settings)
        head = elevation - equilibrium_tide_m(grid, line) - loading
        momentum = operators.momentum(line.frequency_rad_s, drag_m_s(grid, line, settings))
        self._operators, self._elevation = operators, elevation
        self._frequency = line.frequency_rad_s
        self._matrix = sparse.vstack([momentum, operators.divergence()], format="csr")
        self._force = -(operators.pressure() @ head[operators.wet])

    def weighted(self, continuity_weight: float) -> System:
        """The matrix and right-hand side in SI units, with the continuity rows times a weight."""
        elevation = self._elevation[self._operators.wet]
        weights = np.repeat([1.0, continuity_weight], [len(self._force), len(elevation)])
        return self._system(weights, elevation)

    def physically_weighted(self) -> System:
        """The same with each row weighted by its expected error, and all the atlas's water."""
        operators = self._operators
        squares = np.abs(self._elevation[operators.wet]) ** 2
        rms_m = np.sqrt(np.average(squares, weights=operators.cell_area_m2)) or 1.0
        return self._system(
            row_weights(operators, self._force / rms_m, self._frequency),
            water.gathered_elevation_m(operators.grid, self._elevation),
        )

    def surplus_m(self, transports_m2_s: ComplexArray) -> ComplexArray:
        """Per wet cell, the elevation that a flow brings, less that of the atlas's water."""
        brought_m = self._operators.divergence() @ transports_m2_s / (-1j * self._frequency)
        own_m = water.gathered_elevation_m(self._operators.grid, self._elevation)
        return np.asarray(brought_m - own_m)

    def _system(self, weights: FloatArray, elevation_m: ComplexArray) -> System:
        rhs = np.concatenate([self._force, -1j * self._frequency * elevation_m])
        return sparse.csr_array(sparse.diags_array(weights) @ self._matrix), weights * rhs


def invert_tide(
    tide: GriddedTide, settings: InversionSettings, solver: DirectSolver | None = None
) -> TideSolution:
    """One tide's transports and angular momentum.

    Tides that share a `solver` share its ordering and symbolic factorisation.
    """
    grid = tide.grid
    weights: tuple[float, ...] = ()
    if settings.weights == "physical":
        grid = water.tidal_grid(grid)
    else:
        weights = paper_weights(tide.line) if settings.weights == "paper" else (settings.weights,)
    operators = Operators(grid)
    equations = TidalEquations(operators, tide, settings)
    systems = map(equations.weighted, weights) if weights else [equations.physically_weighted()]
    if settings.solver == "lsqr":
        solves = [solve_lsqr(*system) for system in systems]
    else:
        solver = solver or DirectSolver()
        solves = [solver.solve(*system, operators.face_cells()) for system in systems]
    flows = [operators.unpack(each.x) for each in solves]
    motions = [motion_term_kg_m2_s(grid, *flow) for flow in flows]
    # The paper's weights take two solves: the first for h1 and h2, and the second for h3.
    mass, motion = tide.mass, np.append(motions[0][:2], motions[-1][2])
    if settings.weights == "physical" and not water.has_cavities(grid):
        hidden_mass, hidden_motion = water.hidden_momentum_kg_m2_s(
            grid, equations.surplus_m(solves[0].x), tide.line.frequency_rad_s
        )
        mass, motion = mass._replace(kg_m2_s=mass.kg_m2_s + hidden_mass), motion + hidden_motion
    return TideSolution(
        tide.line,
        on_wet_cells(grid, tide.elevation_m),
        *flows[0],
        mass=mass,
        motion_kg_m2_s=motion,
        residuals=tuple(each.residual for each in solves),
        continuity_weights=weights,
        converged=all(each.converged for each in solves),
    )


def tide_from_currents(tide: GriddedTide, currents: Currents) -> TideSolution:
    """Integrate each component on its own grid. Velocities take their depth from the bathymetry."""
    grid = tide.grid
    east_axes, east = _transports_m2_s(grid, currents.east, currents.are_transports)
    north_axes, north = _transports_m2_s(grid, currents.north, currents.are_transports)
    east_faces, north_faces = face_axes(grid)
    return TideSolution(
        tide.line,
        on_wet_cells(grid, tide.elevation_m),
        on_wet_cells(grid, Regridder(east_axes, east_faces, smooth).wet_mean(east)),
        on_wet_cells(grid, Regridder(north_axes, north_faces, smooth).wet_mean(north)),
        mass=tide.mass,
        motion_kg_m2_s=eastward_motion_kg_m2_s(east_axes, east)
        + northward_motion_kg_m2_s(north_axes, north),
    )


def _transports_m2_s(grid: Grid, flow: Field, are_transports: bool) -> tuple[Axes, ComplexArray]:
    axes = Axes(flow.lat_deg, flow.lon_deg)
    if are_transports:
        return axes, flow.values
    depth_m = np.where(grid.sea_fraction > 0, np.maximum(grid.sea_depth_m, MIN_DEPTH_M), np.nan)
    return axes, flow.values * Regridder(grid.axes, axes, smooth).wet_mean(depth_m)
