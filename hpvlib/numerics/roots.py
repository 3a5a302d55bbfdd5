"""Steady states by Newton's method, within the totals that a system conserves.

Each step solves J·step = −f for the free states. Where totals are conserved J is
singular, so the rows that they make redundant give way to the totals themselves.
Scipy's root finders take one guess at a time, and let states go negative.
"""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgWarning, lapack, lu_factor, lu_solve

from hpvlib.numerics.matrices import solve_each, times_columns
from hpvlib.numerics.slopes import (
    TINY,
    Binder,
    Function,
    Linearisation,
    Parameters,
    linearise,
    parameters_at,
    probes,
    rough_jacobian,
)

# Gains and losses that cancel leave a few hundred roundings of the fastest flow.
CANCELS = 1e-13
SAME_SLOPE = 1e-9  # relative: slopes of a linear system differ only by rounding
NULL = 1e-12  # a singular value of a matrix whose rows and columns have size 1
NO_WEIGHT = 1e-10  # an entry of a unit null vector that is only rounding
INDEPENDENT = 1e-6  # a singular value of unit vectors; a law found twice gives 1e-16
REGULAR = 1e-9  # 1/condition, safely above NULL
BALANCING_ROUNDS = 8  # each takes a square root, so eight bring 1e100 near 1

CHUNK_ENTRIES = 200_000  # of the Jacobians held at once
MOST_STEPS = 50  # near a double root, each step only halves the error
# Each tolerance is relative. "Turnover" is |J|·y, a state's gains plus its losses.
AT_REST = 1e-12  # a rate, to its turnover: no step is needed
NEARLY_AT_REST = 1e-8  # the same, once the steps have stopped
SMALL_STEP = 1e-9  # to its state; convergence is quadratic, so this step is the last
ROUNDING = 1e-15  # what is left of births and deaths that cancel
NEGLIGIBLE = 1e-14  # a state, to the largest beside it: it is zero
EMPTY = 1e-13  # the largest state, to the largest start: all are zero
RUNAWAY = 1e17  # the largest state, to the largest start: there is no root out there
SAME_TOTAL = 1e-10
LANDS_ON_ZERO = 1e-12  # where a step ends, to where it began
INSTEAD_OF_NEGATIVE = 0.1  # the share of a state that is kept if a step would overshoot

# Sizes of a step of the chord method, relative to each state. A fit takes its slopes
# from changes of 1e-6.
ARRIVED, ROUNDING_LEFT = 1e-12, 1e-9
SMALLEST_JUDGED = 1e-3  # of the largest state: smaller ones are judged as if this size
QUICK_ENOUGH = 0.5  # a step, to the one before
MOST_CHORD_STEPS, MOST_JACOBIANS = 200, 25

# Conserved totals


class Subspace:
    """Where the states `free` can move from `start`, given the conserved totals.

    A total is conserved if its rate is zero everywhere, or if it is the sum of one of
    `shares`, which the equations keep only where it is 1.

    - `laws[law, free]`: orthonormal weights of the conserved totals.
    - `basis[free, direction]`: the orthonormal directions that keep those totals.
    - `rate`: the fastest rate in the system, which sets its scale of time.
    - `linear`: whether the free states' rates are linear in those states.
    """

    def __init__(
        self,
        rates: Function,
        start: np.ndarray,
        free: list[int],
        shares: list[list[int]],
    ) -> None:
        self.free, self.shares = free, shares
        points = _points_around(start, free)
        [slopes] = linearise(rates, points[:, :1], range(len(start))).slopes
        # Only the diagonal is a rate. Other slopes depend on the states' units.
        own_rates = np.abs(slopes.diagonal())
        self.rate = float(own_rates.max(where=own_rates < np.inf, initial=0)) or 1.0

        values = np.nan_to_num(rates(points, 0.0)[free])
        slopes = np.nan_to_num(slopes[np.ix_(free, free)])
        bend = values - values[:, :1] - slopes @ (points - points[:, :1])[free]
        flows = np.abs(values) + np.abs(slopes) @ points[free]
        rounding = CANCELS * self.rate * points[free]
        self.linear = bool((np.abs(bend) <= SAME_SLOPE * flows + rounding).all())

        # A total w·y is conserved everywhere if w·f = 0 and w·J = 0 at any points.
        laws = []
        if free and not _is_regular(slopes, self.rate):
            others = np.nan_to_num(
                linearise(rates, points[:, 1:], free).slopes[:, free]
            )
            laws = _left_null_space(np.hstack([slopes, *others, values]))
        for members in (np.isin(free, group) for group in shares):
            laws += [members / np.sqrt(members.sum())] if members.any() else []
        self.laws, self.basis = _span_and_complement(laws, len(free))

    def linearise(self, rates: Function, y: np.ndarray) -> Linearisation:
        """The free states' rates, and their slopes with respect to the free states."""
        values, slopes = linearise(rates, y, self.free)
        return Linearisation(values[self.free], slopes[:, self.free])

    def restrict(self, slopes: np.ndarray) -> np.ndarray:
        """Jacobians in the coordinates of `basis`, without the laws' zeros."""
        return self.basis.T @ slopes @ self.basis if len(self.laws) else slopes

    def matrices(self, slopes: np.ndarray) -> np.ndarray:
        """The left side of Bᵀ·J·step = −Bᵀ·f and L·step = −(what the totals are off).

        B is the basis, and L the laws.
        """
        if not len(self.laws):
            return slopes
        laws = np.broadcast_to(self.laws, (len(slopes), *self.laws.shape))
        return np.concatenate([self.basis.T @ slopes, laws], axis=1)

    def errors(self, values: np.ndarray, moved: np.ndarray) -> np.ndarray:
        """Minus its right side, where the free states have `moved` from the start."""
        if not len(self.laws):
            return values
        return np.concatenate([self.basis.T @ values, self.laws @ moved])

    def leaks(self, y: np.ndarray, near: Linearisation) -> np.ndarray:
        """For each point, whether a total that other values conserve changes there."""
        turnover = np.abs(self.laws) @ times_columns(np.abs(near.slopes), y[self.free])
        allowed = AT_REST * turnover + ROUNDING * self.rate * y.max(axis=0)
        return ~(np.abs(self.laws @ near.values) <= allowed).all(axis=0)


def _points_around(start: np.ndarray, free: list[int]) -> np.ndarray:
    """Points like `start`, with every free state above zero and nowhere special."""
    sizes = np.where(start > 0, start, (start.max() or 1.0) / len(start))
    factors = probes(len(free))
    points = np.repeat(start[:, None], factors.shape[1], axis=1)
    points[free] = sizes[free, None] * factors
    return points


def _is_regular(jacobian: np.ndarray, rate: float) -> bool:
    """Then there is no law, and the search for one, which costs far more, is spared."""
    factors, _, is_singular = lapack.dgetrf(jacobian)
    size = max(np.linalg.norm(jacobian, 1), rate)
    return not is_singular and lapack.dgecon(factors, size)[0] > REGULAR


def _left_null_space(matrix: np.ndarray) -> list[np.ndarray]:
    """Unit vectors w with w·matrix = 0.

    Rows and columns are first brought to one size (Ruiz 2001), so that no state's
    unit decides what counts as zero.
    """
    row_scales = np.ones(len(matrix))
    for _ in range(BALANCING_ROUNDS):
        matrix = matrix / np.sqrt(np.abs(matrix).max(axis=0, initial=TINY))
        sizes = np.sqrt(np.abs(matrix).max(axis=1, initial=0))
        sizes[sizes == 0] = 1
        matrix = matrix / sizes[:, None]
        row_scales = row_scales * sizes
    left, singular_values, _ = np.linalg.svd(matrix, full_matrices=False)
    vectors = []
    for vector in left.T[singular_values < NULL]:
        vector = np.where(np.abs(vector) < NO_WEIGHT, 0, vector) / row_scales
        vectors.append(vector / np.linalg.norm(vector))
    return vectors


def _span_and_complement(
    vectors: list[np.ndarray], size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal rows that span `vectors`, and orthonormal columns for the rest."""
    if not vectors:
        return np.empty((0, size)), np.eye(size)
    _, singular_values, axes = np.linalg.svd(np.array(vectors))
    rank = int((singular_values > INDEPENDENT).sum())
    return axes[:rank], axes[rank:].T


# Many guesses at once


class Roots(NamedTuple):
    y: np.ndarray  # [state, guess]
    found: np.ndarray  # [guess]: whether that column is a root
    near: Linearisation  # of the free states, before the last step to each root


def in_chunks(points: np.ndarray, states: int) -> list[np.ndarray]:
    """Along the last axis, a few at a time, so that their Jacobians fit in memory."""
    size = max(1, CHUNK_ENTRIES // states**2)
    return np.split(points, range(size, points.shape[-1], size), axis=-1)


def newton(
    rates: Binder,
    p: Parameters,
    guesses: np.ndarray,
    start: np.ndarray,
    subspace: Subspace,
) -> Roots:
    """Non-negative roots of the free states' rates, with the totals of `start`.

    `start` is [state, guess], or has one column for all. So may `p`.
    """
    free, y = subspace.free, guesses.copy()
    found = np.full(y.shape[1], not free)
    start = np.broadcast_to(start, y.shape)
    function, per_guess = rates(p), any(isinstance(value, np.ndarray) for value in p)
    # `left` are the guesses that are still on their way, and `here` their states.
    left, here = np.flatnonzero(~found), y
    scale = np.where(start.any(axis=0), start.max(axis=0), 1.0)
    heads, start = start.sum(axis=0), start[free]
    near = subspace.linearise(function, here)
    values, slopes = near
    for _ in range(MOST_STEPS if free else 0):
        states = here[free]
        off_totals = subspace.laws @ (states - start)
        turnover = times_columns(np.abs(slopes), states)
        # Births and deaths that cancel keep the start's total, so no more heads count.
        rounding = ROUNDING * subspace.rate * np.minimum(states, heads)
        excess = np.abs(values) - rounding
        at_rest = (excess <= AT_REST * turnover).all(axis=0)
        at_rest &= (np.abs(off_totals) <= SAME_TOTAL * heads).all(axis=0)
        done = at_rest
        if not at_rest.all():
            step = _step(values, slopes, states - start, subspace)
            step[:, at_rest] = 0
            done = _is_small(step, states)
            states = advance(states, step)
        here[free] = _without_dust(states, scale)

        allowed = NEARLY_AT_REST * turnover + NEGLIGIBLE * turnover.max(axis=0)
        found[left] = done & (excess <= allowed).all(axis=0)
        going = ~done & (here.max(axis=0) < RUNAWAY * scale)  # false for NaN too
        if not going.all():
            y[:, left], near.values[:, left], near.slopes[left] = here, values, slopes
            if not going.any():
                break
            left, here, slopes = left[going], here[:, going], slopes[going]
            start, scale, heads = start[:, going], scale[going], heads[going]
            if per_guess:
                function = rates(parameters_at(p, left))
        if subspace.linear:
            values = function(here, 0.0)[free]
        else:
            values, slopes = subspace.linearise(function, here)
    return Roots(y, found, near)


def _step(
    values: np.ndarray, slopes: np.ndarray, moved: np.ndarray, subspace: Subspace
) -> np.ndarray:
    """[free, guess]. On a continuum of roots, it is the shortest by least squares."""
    matrices, errors = subspace.matrices(slopes), subspace.errors(values, moved)
    step = -solve_each(matrices, errors.T[:, :, None])[:, :, 0].T
    singular = np.isnan(step).any(axis=0)
    if singular.any():
        singular &= np.isfinite(slopes).all(axis=(1, 2))
        inverses = np.linalg.pinv(matrices[singular])
        step[:, singular] = -times_columns(inverses, errors[:, singular])
    return step


def _is_small(step: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (np.abs(step) <= SMALL_STEP * y + NEGLIGIBLE * y.max(axis=0)).all(axis=0)


def advance(y: np.ndarray, step: np.ndarray) -> np.ndarray:
    """y + step, but never below zero, and exactly zero where the step aims there."""
    ahead = y + step
    lands_on_zero = np.abs(ahead) <= LANDS_ON_ZERO * y
    ahead = np.where(ahead < 0, INSTEAD_OF_NEGATIVE * y, ahead)
    return np.where(lands_on_zero, 0.0, ahead)


def _without_dust(y: np.ndarray, scale: np.ndarray) -> np.ndarray:
    largest = y.max(axis=0)
    return y * ((y > NEGLIGIBLE * largest) & (largest >= EMPTY * scale))


# Following one root as the parameters change. A step with a Jacobian that was
# factorised earlier costs one call of f, where a new Jacobian costs one for each state.
# That is the chord method (Kelley 1995, section 5.4).


class Root(NamedTuple):
    y: np.ndarray
    subspace: Subspace
    factors: tuple[np.ndarray, np.ndarray] | None = None  # of a Jacobian near y


def with_own_jacobian(rates: Function, root: Root) -> Root:
    """So that roots close by are found in a step or two."""
    free = root.subspace.free
    [matrix] = root.subspace.matrices(rough_jacobian(rates, root.y, free)[None, free])
    with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
        # If it is singular, the steps aren't finite.
        return root._replace(factors=lu_factor(matrix, check_finite=False))


def roots_beside(rates: Function, start: np.ndarray, near: Root) -> np.ndarray:
    """[state, point]: the roots with the totals of `start`, or NaN where none is found.

    All points share the Jacobian of `near`. For a single point, it is renewed whenever
    the steps stop shrinking quickly.
    """
    subspace, free, y = near.subspace, near.subspace.free, start.copy()
    y[free] = near.y[free, None]
    renewals, last = MOST_JACOBIANS if y.shape[1] == 1 else 0, np.inf
    is_fresh = near.factors is None
    near = with_own_jacobian(rates, near) if is_fresh else near
    for _ in range(MOST_CHORD_STEPS):
        values = rates(y, 0.0)[free]
        errors = subspace.errors(values, (y - start)[free])
        step = -lu_solve(near.factors, errors, check_finite=False)
        scale = np.maximum(y[free], SMALLEST_JUDGED * y[free].max(axis=0))
        sizes = np.abs(step / scale).max(axis=0)
        size = sizes.max()
        is_slow = not size <= QUICK_ENOUGH * last  # as it is if it isn't a number
        # Steps shrink by a steady factor, which foretells the size of the next.
        ahead = sizes * (size / last if last < np.inf and not is_slow else 1)
        stuck = is_slow and (not renewals or size <= ROUNDING_LEFT)
        if ahead.max() <= ARRIVED or stuck or (is_fresh and not np.isfinite(size)):
            y[free] = _without_dust(y[free] + step, start.max(axis=0))
            leaks = np.abs(subspace.laws @ values).max(axis=0, initial=0)
            holds = leaks <= ROUNDING_LEFT * subspace.rate * y.max(axis=0)
            return np.where((ahead <= ROUNDING_LEFT) & holds, y, np.nan)
        if is_fresh or not is_slow:
            y[free], last = advance(y[free], step), size
        if is_fresh := is_slow:
            near = with_own_jacobian(rates, near._replace(y=y[:, 0]))
            renewals -= 1
    return np.full_like(y, np.nan)
