"""Complex sparse least squares: Cholesky on the normal equations, or the paper's LSQR."""

import itertools
import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxopt
import numpy as np
from cvxopt import cholmod
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from erpmodel.errors import SolverError
from erpmodel.typing import ComplexArray, FloatArray, IntArray

Matrix = Any
"""A complex SciPy sparse matrix or array, in any format."""
Cells = tuple[IntArray, IntArray]
"""The row and the column of the grid cell that each unknown belongs to."""

TOLERANCE = 1e-9
MAX_LSQR_ITERATIONS = 200_000
_MAX_REFINEMENTS = 8
_OPTIONS_LOCK = threading.Lock()


class LeastSquares(NamedTuple):
    """The unknowns, and how well they solve the problem.

    `residual` is |Aᴴ(b − Ax)| / |Aᴴb| with A's columns scaled to unit length.
    """

    x: ComplexArray
    residual: float
    iterations: int
    converged: bool


@dataclass(frozen=True, eq=False)
class _Scaled:
    """A matrix with columns of unit length, and the factors that made them so."""

    matrix: Matrix
    adjoint: Matrix
    scale: FloatArray

    @classmethod
    def of(cls, matrix: Matrix) -> "_Scaled":
        scaled: Matrix = sparse.csr_array(matrix, dtype=complex, copy=True)
        squares = scaled.data.real**2 + scaled.data.imag**2
        lengths = np.sqrt(np.bincount(scaled.indices, squares, scaled.shape[1]))
        if not (np.isfinite(lengths) & (lengths > 0)).all():
            raise SolverError("the tidal equations leave a transport undetermined or not finite")
        scaled.data /= lengths[scaled.indices]
        adjoint = scaled.T.tocsr()
        np.conjugate(adjoint.data, out=adjoint.data)
        return cls(scaled, adjoint, 1 / lengths)

    def gradient(self, rhs: ComplexArray, x: ComplexArray) -> ComplexArray:
        return np.asarray(self.adjoint @ (rhs - self.matrix @ x))


def _norm(vector: ComplexArray) -> float:
    return float(np.sqrt(np.vdot(vector, vector).real))


@dataclass(frozen=True, eq=False)
class Factorised:
    """A factorised problem. It is valid until its solver factorises another."""

    _system: _Scaled
    _factor: Any

    def solve(self, rhs: ComplexArray) -> LeastSquares:
        """Minimise |Ax − rhs|, refining until the residual is below `TOLERANCE`."""
        gradient = self._system.adjoint @ np.asarray(rhs, complex)
        x = np.zeros_like(gradient)
        size = _norm(gradient) or 1.0
        for iteration in range(1, _MAX_REFINEMENTS + 1):
            step = cvxopt.matrix(gradient)
            cholmod.solve(self._factor, step)
            x += np.asarray(step).ravel()
            gradient = self._system.gradient(rhs, x)
            residual = _norm(gradient) / size
            if residual <= TOLERANCE:
                return LeastSquares(x * self._system.scale, residual, iteration, True)
        raise SolverError(
            f"the direct solve stopped at a relative residual of {residual:.1e}, above "
            f"{TOLERANCE:.0e}; lower the continuity weight or raise the friction"
        )


class DirectSolver:
    """CHOLMOD on the normal equations.

    The ordering and the symbolic factorisation are kept for as long as the pattern stays the same.
    Given the `cells` of the unknowns, it orders them by nested dissection.
    """

    def __init__(self) -> None:
        self._pattern: tuple[IntArray, ...] = ()
        self._in_triangle = np.zeros(0, np.int64)
        self._triangle: Any = None
        self._factor: Any = None

    def solve(self, matrix: Matrix, rhs: ComplexArray, cells: Cells | None = None) -> LeastSquares:
        """Minimise |matrix · x − rhs|."""
        return self.factorise(matrix, cells).solve(rhs)

    def factorise(self, matrix: Matrix, cells: Cells | None = None) -> Factorised:
        """Factorise once, for any number of right-hand sides."""
        system = _Scaled.of(matrix)
        normal = system.adjoint @ system.matrix
        pattern = (normal.indptr, normal.indices)
        if not (self._pattern and all(map(np.array_equal, pattern, self._pattern))):
            self._analyse(normal, cells)
        self._triangle.V = cvxopt.matrix(normal.data[self._in_triangle].conj())
        del normal
        try:
            cholmod.numeric(self._triangle, self._factor)
        except ArithmeticError:
            self._pattern = ()
            raise SolverError(
                "the normal equations are singular to working precision; lower the continuity "
                "weight or raise the friction"
            ) from None
        return Factorised(system, self._factor)

    def _analyse(self, normal: Matrix, cells: Cells | None) -> None:
        self._pattern, self._factor = (), None
        # The matrix is Hermitian, so its rows from the diagonal on are the conjugates of the lower
        # triangle's columns. CHOLMOD wants those sorted; sorting their places gives the order.
        rows = np.repeat(np.arange(normal.shape[0]), np.diff(normal.indptr))
        places = np.flatnonzero(normal.indices >= rows)
        starts = np.searchsorted(places, normal.indptr)
        upper = sparse.csr_array((places, normal.indices[places], starts), normal.shape)
        upper.sort_indices()
        self._in_triangle = upper.data
        pairs = upper.indices.astype(np.int64), rows[places]
        self._triangle = cvxopt.spmatrix(1j, *map(cvxopt.matrix, pairs), normal.shape)
        self._factor = _symbolic(self._triangle, pairs, cells)
        self._pattern = (normal.indptr, normal.indices)


def _symbolic(triangle: Any, pairs: tuple[IntArray, IntArray], cells: Cells | None) -> Any:
    """Nested dissection if only neighbouring cells are coupled, and else minimum degree."""
    with _OPTIONS_LOCK:
        if cells is None or not couples_only_neighbours(*cells, pairs):
            return cholmod.symbolic(triangle)
        order, saved = cvxopt.matrix(dissection_order(*cells)), dict(cholmod.options)
        # Otherwise CHOLMOD also works out its own ordering, only to find it worse.
        cholmod.options["nmethods"] = 1
        try:
            return cholmod.symbolic(triangle, p=order)
        finally:
            cholmod.options.clear()
            cholmod.options.update(saved)


def solve_lsqr(
    matrix: Matrix,
    rhs: ComplexArray,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_LSQR_ITERATIONS,
) -> LeastSquares:
    """Minimise |matrix · x − rhs| as the paper does: LSQR on columns of unit length."""
    system = _Scaled.of(matrix)
    operator: Matrix = LinearOperator(
        system.matrix.shape, system.matrix.dot, system.adjoint.dot, dtype=complex
    )
    solve: Any = lsqr  # SciPy's stubs allow only real numbers.
    x, stop, iterations = solve(
        operator, rhs, atol=tolerance, btol=tolerance, conlim=0, iter_lim=max_iterations
    )[:3]
    residual = _norm(system.gradient(rhs, x)) / (_norm(system.adjoint @ rhs) or 1.0)
    if not np.isfinite(residual):
        raise SolverError("LSQR broke down; use the direct solver")
    # SciPy's reasons 3, 6 and 7 are the limits on the condition number and on the iterations.
    return LeastSquares(x * system.scale, residual, iterations, stop not in (3, 6, 7))


_UNKNOWNS_PER_LEAF = 64


def couples_only_neighbours(
    rows: IntArray, columns: IntArray, pairs: tuple[IntArray, IntArray]
) -> bool:
    """Whether each pair of unknowns lies in adjacent cells, so that one line parts the grid."""
    north, east = (np.abs(index[pairs[0]] - index[pairs[1]]) for index in (rows, columns))
    return bool(((north <= 1) & ((east <= 1) | (east == columns.max()))).all())


def dissection_order(rows: IntArray, columns: IntArray) -> IntArray:
    """The unknowns in an order with little fill, given the row and column of each one's cell.

    A line of cells parts the ocean in two, which are ordered first. Lines are chosen to cross as
    little water as they can, so continents do much of the parting.
    """
    shape = rows.max() + 1, columns.max() + 1
    counts = np.bincount(rows * shape[1] + columns, minlength=np.prod(shape)).reshape(shape)
    # The driest meridian is cut first, which opens the periodic grid.
    meridian = int(counts.sum(axis=0).argmin())
    counts = np.roll(counts, -meridian, axis=1)
    ranks, next_rank = np.zeros_like(counts), itertools.count()

    def dissect(counts: IntArray, ranks: IntArray) -> None:
        cut = _best_cut(counts) if counts.sum() > _UNKNOWNS_PER_LEAF else None
        if cut is not None:
            axis, at = cut
            counts, ranks = (counts.T, ranks.T) if axis else (counts, ranks)
            dissect(counts[:at], ranks[:at])
            dissect(counts[at + 1 :], ranks[at + 1 :])
            ranks = ranks[at]
        ranks[...] = next(next_rank)

    dissect(counts[:, 1:], ranks[:, 1:])
    ranks[:, 0] = next(next_rank)
    return np.argsort(np.roll(ranks, meridian, axis=1)[rows, columns], kind="stable")


def _best_cut(counts: IntArray) -> tuple[int, int] | None:
    """The axis and index of the line that is shortest for how evenly it parts the unknowns."""
    best, best_merit = None, 0.0
    for axis in (0, 1):
        on_line = counts.sum(axis=1 - axis)
        up_to = on_line.cumsum()
        merit = ((up_to - on_line) * (up_to[-1] - up_to)) ** 0.7 / (on_line + 0.5)
        at = int(merit.argmax())
        if merit[at] > best_merit:
            best, best_merit = (axis, at), merit[at]
    return best
