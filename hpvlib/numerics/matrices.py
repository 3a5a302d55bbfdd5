"""Linear algebra on stacks of matrices, where one bad matrix must spoil no other."""

import numpy as np
from scipy.sparse.csgraph import connected_components

LARGE = 100  # rows: below this, looking for a short cut costs more than it saves
NEUTRAL = 1e-12  # a growth rate, to the fastest rate: rounding, so not stable


def diagonals(matrices: np.ndarray) -> np.ndarray:
    """[point, row]"""
    return np.diagonal(matrices, axis1=1, axis2=2)


def times_columns(matrices: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each matrix times its own column of `y`, as [row, point]."""
    return np.einsum("pij,jp->ip", matrices, y)


def solve_each(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """A stack of linear systems. A singular one gives NaN."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        singular = (np.linalg.slogdet(matrices).sign == 0)[:, None, None]
        solvable = np.where(singular, np.eye(matrices.shape[1]), matrices)
        return np.where(singular, np.nan, np.linalg.solve(solvable, right))


def spectral_radii(matrices: np.ndarray) -> np.ndarray:
    """The largest modulus of each matrix's eigenvalues."""
    if matrices.shape[1] == 1:
        return np.abs(matrices[:, 0, 0])
    return np.abs(eigenvalues_of(matrices)).max(axis=1, initial=0)


def eigenvalues_of(matrices: np.ndarray) -> np.ndarray:
    """[point, eigenvalue]. A large matrix goes by its irreducible blocks.

    Its eigenvalues are theirs, and three blocks cost a ninth of the whole.
    """
    if matrices.shape[1] < LARGE:
        return np.linalg.eigvals(matrices)
    count, labels = connected_components(matrices.any(axis=0), connection="strong")
    sizes = np.bincount(labels, minlength=count)
    blocks = (np.flatnonzero(labels == label) for label in np.flatnonzero(sizes > 1))
    found = [np.linalg.eigvals(matrices[:, b][:, :, b]) for b in blocks]
    return np.hstack([diagonals(matrices)[:, sizes[labels] == 1], *found])


def growth_rates(matrices: np.ndarray) -> np.ndarray:
    """The largest real part of each matrix's eigenvalues; NaN if it isn't finite."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    eigenvalues = eigenvalues_of(matrices[finite])
    result = np.full(len(matrices), np.nan)
    result[finite] = eigenvalues.real.max(axis=1, initial=-np.inf)
    return result


def null_vectors(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors `right` and `left` that a singular matrix sends to zero."""
    left, _, right = np.linalg.svd(matrix)
    return right[-1], left[:, -1]


def attracts(jacobians: np.ndarray) -> np.ndarray:
    """Whether all eigenvalues have real parts below zero, by more than rounding.

    With no negative entry off its diagonal, J is stable exactly when −J⁻¹·1 > 0. That
    is quicker than eigenvalues, which settle the rest.
    """
    size = jacobians.shape[1]
    margin = NEUTRAL * np.abs(diagonals(jacobians)).max(axis=1, initial=0)
    shifted = jacobians + margin[:, None, None] * np.eye(size)
    stable = np.asarray(((shifted >= 0) | np.eye(size, dtype=bool)).all(axis=(1, 2)))
    resting_levels = solve_each(shifted[stable], -np.ones((stable.sum(), size, 1)))
    stable[stable] = (resting_levels > 0).all(axis=(1, 2))
    stable[~stable] = growth_rates(shifted[~stable]) < 0
    return stable
