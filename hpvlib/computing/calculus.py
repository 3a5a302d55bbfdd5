"""Derivatives and Newton steps for many points at once. Points are the columns of `y`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

Function = Callable[..., list[Any]]
# Fixed, irregular numbers in (0.3, 1), for probing a function at points that are nowhere special.
PROBES = np.random.default_rng(0).uniform(0.3, 1, (500, 3))


def evaluate(function: Function, y: np.ndarray, t: Any = 0.0) -> np.ndarray:
    rows = function(y, np.float64(t))
    result = np.empty((len(rows), *np.broadcast_shapes(y.shape[1:], np.shape(t))))
    for i, row in enumerate(rows):
        result[i] = row
    return result


def linearise(
    function: Function, y: np.ndarray, columns: Sequence[int], t: Any = 0.0, step: float = 1e-100
) -> tuple[np.ndarray, np.ndarray]:
    """Values [row, point] and derivatives [point, row, column].

    A complex step (Squire & Trapp 1998) is exact to rounding, and needs no algebra.
    """
    points = list(y)
    for column, nudge in zip(columns, np.eye(len(columns)) * (1j * step)):
        points[column] = y[column] + nudge[:, None]
    rows = function(points, np.float64(t))
    values = np.empty((len(rows), y.shape[1]))
    slopes = np.zeros((len(rows), len(columns), y.shape[1]))
    for i, row in enumerate(rows):
        if np.iscomplexobj(row):
            values[i], slopes[i] = row.real[0], row.imag
        else:
            values[i] = row
    values[np.abs(values) < step**1.5] = 0  # what the step itself leaves in the real part
    return values, (slopes / step).transpose(2, 0, 1)


def solve(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """A stack of linear systems. A singular one gives NaN and spoils no other."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        singular = (np.linalg.slogdet(matrices)[0] == 0)[:, None, None]
        return np.where(
            singular, np.nan, np.linalg.solve(np.where(singular, np.eye(matrices.shape[1]), matrices), right)
        )


def growth_rates(matrices: np.ndarray) -> np.ndarray:
    """The largest real part of each matrix's eigenvalues."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    result = np.full(len(matrices), np.nan)
    result[finite] = np.linalg.eigvals(matrices[finite]).real.max(axis=1, initial=-np.inf)
    return result


class Subspace:
    """Where the states `free` can move from `start`, given the totals that the equations keep.

    A total is kept if its rate is zero everywhere, or if it is the sum of one of `groups` and its rate is
    zero wherever it has its starting value, as with shares that add up to 1.
    """

    def __init__(self, function: Function, start: np.ndarray, free: list[int], groups: list[list[int]]) -> None:
        self.free = free
        scale = start.max() or 1.0
        points = np.repeat(start[:, None], 3, axis=1)
        points[free] = np.where(start > 0, start, scale / len(start))[free, None] * PROBES[: len(free)]
        values, slopes = linearise(function, points, range(len(start)))
        own = np.nan_to_num(slopes[:, free][:, :, free])
        # Slopes off the diagonal depend on the states' units, which can differ by a factor of 1e12.
        self.rate = float(np.abs(np.nan_to_num(np.einsum("sii->si", slopes), posinf=0, neginf=0)).max()) or 1.0
        self.linear = bool(np.allclose(own, own[0], rtol=1e-9, atol=1e-13 * self.rate))
        laws = _left_null_space(np.hstack([*own, np.nan_to_num(values[free])]))
        members = [[i for i in group if i in free] for group in groups]
        members = [group for group in members if start[group].sum() > 0]
        for group in members:
            points[group] *= start[group].sum() / points[group].sum(axis=0)
        values = evaluate(function, points)
        for group in members:
            if np.abs(values[group].sum(axis=0)).max() < 1e-13 * self.rate * start[group].sum():
                laws.append(np.isin(free, group) / np.sqrt(len(group)))
        axes, rank = np.eye(len(free)), 0
        if laws:
            _, singular, axes = np.linalg.svd(np.array(laws))
            rank = int((singular > 1e-6).sum())
        self.laws, self.basis = axes[:rank], axes[rank:].T

    def linearise(self, function: Function, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = linearise(function, y, self.free)
        return values[self.free], slopes[:, self.free]

    def restrict(self, slopes: np.ndarray) -> np.ndarray:
        return self.basis.T @ slopes @ self.basis if len(self.laws) else slopes

    def newton_step(self, values: np.ndarray, slopes: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Towards a root with the start's totals. `offset` is the free states less their starts."""
        if len(self.laws):
            laws = np.broadcast_to(self.laws, (len(slopes), *self.laws.shape))
            slopes = np.concatenate([self.basis.T @ slopes, laws], axis=1)
            values = np.concatenate([self.basis.T @ values, self.laws @ offset])
        return -solve(slopes, values.T[:, :, None])[:, :, 0].T


def _left_null_space(matrix: np.ndarray) -> list[np.ndarray]:
    """With rows and columns first brought to one size, so that no state's unit decides what is zero."""
    rows = np.ones(len(matrix))
    for _ in range(8):
        matrix = matrix / np.sqrt(np.abs(matrix).max(axis=0, initial=1e-300))
        size = np.sqrt(np.abs(matrix).max(axis=1, initial=0))
        size[size == 0] = 1
        matrix, rows = matrix / size[:, None], rows * size
    left, singular, _ = np.linalg.svd(matrix, False)
    laws = [np.where(np.abs(law) < 1e-10, 0, law) / rows for law in left.T[singular < 1e-12]]
    return [law / np.linalg.norm(law) for law in laws]


def advance(y: np.ndarray, step: np.ndarray) -> np.ndarray:
    """A Newton step that stays non-negative, and lands exactly on zero when it aims there."""
    ahead = y + step
    return np.where(np.abs(ahead) <= 1e-12 * y, 0.0, np.where(ahead < 0, 0.1 * y, ahead))


def converged(y: np.ndarray, step: np.ndarray) -> np.ndarray:
    return (np.abs(step) <= 1e-9 * y + 1e-14 * y.max(axis=0, initial=0)).all(axis=0)
