"""Linear algebra on sparse matrices without negative entries."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._model.arrays import Floats, Indices, add_up, group_by
from pcfgfast._model.blas_threads import one_blas_thread

if TYPE_CHECKING:
    from scipy.sparse import csc_array

LARGEST_DENSE = 200
POWER_STEPS = 2000


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """A square matrix M as entries, which add up where they repeat."""

    size: int
    rows: Indices
    columns: Indices
    values: Floats

    def transposed(self) -> "SparseMatrix":
        return SparseMatrix(self.size, self.columns, self.rows, self.values)

    def dense(self) -> Floats:
        cells = self.rows.astype(np.int64) * self.size + self.columns
        return add_up(cells, self.values, self.size**2).reshape(self.size, self.size)

    def sparse(self) -> "csc_array[np.float64]":
        from scipy.sparse import csc_array

        return csc_array((self.values, (self.rows, self.columns)), shape=(self.size, self.size))

    def solve(self, b: Floats, shift: float = 1.0) -> Floats:
        """x such that (shift I - M) x = b, or NaN if there is none."""
        try:
            if self.size <= LARGEST_DENSE:
                system = shift * np.eye(self.size) - self.dense()
                with one_blas_thread():
                    return np.linalg.solve(system, b).astype(np.float64, copy=False)
            return self._solve_sparse(b, shift)
        except (np.linalg.LinAlgError, RuntimeError):
            return np.full(self.size, np.nan)

    def radius_is_below(self, bound: float) -> bool:
        # (bound I - M)^-1 is a sum of powers of M, so it is positive just when that sum converges.
        return bool((self.solve(np.ones(self.size), bound) > 0).all())

    def spectral_radius(self) -> float:
        """The largest among those of the strongly connected components."""
        present = self.values > 0
        rows, columns, values = self.rows[present], self.columns[present], self.values[present]
        component, _ = graphs.components(self.size, rows, columns)
        inner = np.flatnonzero(component[rows] == component[columns])
        alone = np.bincount(component)[component[rows[inner]]] == 1
        radius = float(add_up(rows[inner[alone]], values[inner[alone]], self.size).max())
        starts, entries = group_by(component[rows[inner[~alone]]], inner[~alone], self.size)
        for k in np.flatnonzero(np.diff(starts)):
            in_block = entries[starts[k] : starts[k + 1]]
            members, local = np.unique(rows[in_block], return_inverse=True)
            block = SparseMatrix(
                len(members), local, np.searchsorted(members, columns[in_block]), values[in_block]
            )
            radius = max(radius, block._perron_root())
        return radius

    def _perron_root(self) -> float:
        """For any positive x, the radius lies between the least and the greatest of (M x) / x."""
        if self.size <= LARGEST_DENSE:
            with one_blas_thread():
                return float(np.abs(np.linalg.eigvals(self.dense())).max())
        matrix, x = self.sparse().tocsr(), np.ones(self.size)
        for step in range(POWER_STEPS + 200):
            image = np.asarray(matrix @ x, np.float64)
            low, high = (image / x).min(), (image / x).max()
            if high - low <= 1e-12 * high:
                return float(low + high) / 2
            # Power iteration, damped against cycling; if that is slow, Noda's inverse iteration.
            better = image + low * x if step < POWER_STEPS else self.solve(x, high)
            if not (better > 0).all():  # the upper bound is the root, to rounding
                return float(high)
            x = np.maximum(better / better.max(), 1e-300)
            if step > POWER_STEPS and (matrix @ x / x).max() >= high * (1 - 1e-14):
                return float(high)
        raise ArithmeticError("the iteration for the spectral radius did not converge")

    def _solve_sparse(self, b: Floats, shift: float) -> Floats:
        from scipy.sparse import eye_array
        from scipy.sparse.linalg import gmres, splu

        # Each method is quick where the other is slow: elimination fills a well-connected matrix
        # in, and iteration crawls along chains.
        system = (shift * eye_array(self.size) - self.sparse()).tocsc()
        with one_blas_thread(), np.errstate(all="ignore"):
            x, _ = gmres(system, b, rtol=1e-14, atol=0, restart=60, maxiter=3)
            error = np.abs(system @ x - b).max()
            if error <= min(1e-14 * np.abs(x).max(), 1e-3 * np.abs(b).max()):
                return np.asarray(x, np.float64)
            return np.asarray(splu(system).solve(b), np.float64)
