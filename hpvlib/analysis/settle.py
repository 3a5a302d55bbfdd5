"""Where a start leads. That gives the disease-free, endemic and resident states.

A rough run shows the way, and Newton's method makes its end exact. The root counts once
the run has come close to it, and if it attracts. Where a run rests though it could not
stay, as when a disease that would spread starts at 0, it is nudged on.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from hpvlib.model.model import Model
from hpvlib.numerics.matrices import attracts, growth_rates, times_columns
from hpvlib.numerics.ode import absolute_tolerance, attempt
from hpvlib.numerics.roots import CANCELS, Subspace, in_chunks, newton
from hpvlib.numerics.slopes import (
    Binder,
    Function,
    Parameters,
    parameters_at,
    probes,
    rough_jacobian,
)

# Each stretch of the run, in units of the system's fastest time scale.
STRETCHES = 100 * np.append([1, 1], 4.0 ** np.arange(1, 14))
ROUGH_RTOL, ROUGH_STEPS = 1e-3, 3000
MOST_STATES_BANDED = 30  # the Jacobians of many larger models cost more than they save
# As shares of a state: it is slow enough to seek a root, and it is close to one.
SLOW, CLOSE = 0.2, 0.05
# As shares of the most that a state has held: it is as good as empty, and a nudge.
EMPTY, NUDGE = 1e-4, 1e-7
NO_GROWTH = 1e-6  # of the fastest rate: a double eigenvalue of 0 is found only to 1e-8
STRAIGHT = 1e-9  # of the fastest flow: how far a linear system may seem to bend
ADDS_UP_TO_ONE = 1e-9  # shares typed as decimals miss 1 by far less


class Settled(NamedTuple):
    y: np.ndarray  # [state, sample], with NaN for a sample that doesn't settle
    subspace: Subspace


def settle(
    model: Model,
    p: Parameters,
    start: np.ndarray,
    held: Collection[int] = (),
    t: float = 0.0,
) -> Settled:
    """From start[state, sample], with the states `held` as they are, and time at `t`.

    The first sample says which totals are conserved. One that conserves others is NaN.
    """
    rates, first = rates_at(model, t), parameters_at(p, 0)
    with np.errstate(all="ignore"):
        subspace = subspace_of(model, rates(first), start[:, 0], held)
        y = np.full(start.shape, np.nan)
        if subspace.linear:
            y = _only_root(rates, p, start, subspace)

        def follow(rows: np.ndarray) -> None:
            own = parameters_at(p, rows if len(rows) > 1 else rows[0])
            y[:, rows] = _followed(model, t, own, start[:, rows], subspace)

        if len(left := np.flatnonzero(np.isnan(y[0]))):
            follow(left)
        if len(left) > 1 and len(subspace.free) > MOST_STATES_BANDED:
            for row in np.flatnonzero(np.isnan(y[0])):  # the stiff ones
                follow(np.array([row]))
    return Settled(y, subspace)


def rates_at(model: Model, t: float) -> Binder:
    """With time held still, so that rates which contain t can have a steady state."""

    def bind(p: Parameters) -> Function:
        rates = model.functions.rates(p)
        return lambda y, _: rates(y, t)

    return bind if t else model.functions.rates


def subspace_of(
    model: Model, rates: Function, start: np.ndarray, held: Collection[int] = ()
) -> Subspace:
    held = set(held)
    free = [i for i in model.description.active if i not in held]
    return Subspace(rates, start, free, whole_shares(model, rates, start))


def whole_shares(
    model: Model, rates: Function, y: np.ndarray, times: Collection[float] = (0.0,)
) -> list[list[int]]:
    """The populations that add up to 1 at `y`, and that `rates` keep so at `times`.

    In such models a sum slightly off 1 often drifts further, so that rounding alone
    can ruin a long run.
    """
    if y[y <= 1].sum() < 1 - ADDS_UP_TO_ONE:
        return []
    groups = [g for g in model.populations if abs(y[g].sum() - 1) < ADDS_UP_TO_ONE]
    if not (groups := [group for group in groups if len(group) > 1]):
        return []
    points = probes(len(y))
    for group in groups:
        points[group] /= points[group].sum(axis=0)
    values = rates(points[:, None], np.array(list(times))[:, None])
    return [
        group
        for group in groups
        if np.abs(values[group].sum(axis=0)).max() < CANCELS * np.abs(values).max()
    ]


def keeping_shares(rates: Function, shares: list[list[int]]) -> Function:
    groups = [np.array(group) for group in shares]

    def at_whole_shares(y: np.ndarray, t: float) -> np.ndarray:
        y = y.copy()
        for group in groups:
            members = y[group]
            y[group] = members / np.add.reduce(members)
        return rates(y, t)

    return at_whole_shares if shares else rates


def _only_root(
    rates: Binder, p: Parameters, start: np.ndarray, subspace: Subspace
) -> np.ndarray:
    """A linear system has one root, so no run is needed if that attracts.

    It was linear for the first sample. It is for another if f(start) = J·(start − y).
    """
    y, found, near = newton(rates, p, start, start, subspace)
    free = subspace.free
    bend = rates(p)(start, 0.0)[free] - times_columns(near.slopes, (start - y)[free])
    flow = subspace.rate * np.maximum(start, y).max(axis=0)
    found &= (np.abs(bend) <= STRAIGHT * flow).all(axis=0) & ~subspace.leaks(y, near)
    return np.where(found & attracts(subspace.restrict(near.slopes)), y, np.nan)


def _followed(
    model: Model, t: float, p: Parameters, start: np.ndarray, subspace: Subspace
) -> np.ndarray:
    """A sample that a nudge doesn't move off a neutral root stays at that root.

    One that is back at a root which repels has lost its way in a trough.
    """
    result, rested = np.full((2, *start.shape), np.nan)
    repels = np.zeros(start.shape[1], bool)
    y, peak, left = start.copy(), start.copy(), np.arange(start.shape[1])
    for length in STRETCHES / subspace.rate:
        own, times = parameters_at(p, left), np.array([0, length / 2, length])
        if (run := rough_run(model, own, y[:, left], subspace, times, t)) is None:
            return result
        y[:, left], peak[:, left] = run[-1], np.maximum(peak[:, left], run.max(axis=0))
        y[(y < 0) & (y > -NUDGE * peak)] = 0  # the solver's overshoot
        smallest = peak.min(axis=0, where=peak > 0, initial=peak.max() or 1.0)
        size = np.where(peak > 0, peak, smallest)

        slow = left[_is_near(run[1], run[2], SLOW, size[:, left])]
        for rows in in_chunks(slow, len(y)) if len(slow) else []:
            own = parameters_at(p, rows)
            roots, found, near = newton(
                rates_at(model, t), own, y[:, rows], start[:, rows], subspace
            )
            found &= _is_near(y[:, rows], roots, CLOSE, size[:, rows])
            found &= ~subspace.leaks(roots, near)
            stable = found.copy()
            stable[found] = attracts(subspace.restrict(near.slopes[found]))
            result[:, rows[stable]] = roots[:, stable]
            if (resting := found & ~stable & np.isnan(rested[0, rows])).any():
                rested[:, rows[resting]] = roots[:, resting]
                growth = growth_rates(subspace.restrict(near.slopes[resting]))
                repels[rows[resting]] = growth > NO_GROWTH * subspace.rate
                nudges = np.ix_(subspace.free, rows[resting])
                y[nudges] += NUDGE * size[nudges]
        if not len(left := left[np.isnan(result[0, left])]):
            return result
    stayed = _is_near(y, rested, EMPTY, size) & np.isnan(result[0]) & ~repels
    return np.where(stayed, rested, result)


def _is_near(
    y: np.ndarray, to: np.ndarray, share: float, size: np.ndarray
) -> np.ndarray:
    return np.asarray((np.abs(y - to) <= share * to + EMPTY * size).all(axis=0))


def rough_run(
    model: Model,
    p: Parameters,
    start: np.ndarray,
    subspace: Subspace,
    times: np.ndarray,
    t: float = 0.0,
) -> np.ndarray | None:
    """[time, state, sample] as the free states move; or None, if the solver fails.

    All samples are one system, whose Jacobian is banded. Those of a large model go
    without it, which fails if they are stiff.
    """
    free, y, count = subspace.free, start.copy(), start.shape[1]
    run = np.tile(start, (len(times), 1, 1))
    if not free:
        return run
    options: dict = {"ml": len(free) - 1, "mu": len(free) - 1}
    rates = keeping_shares(model.functions.rates(p), subspace.shares)
    is_large = len(free) > MOST_STATES_BANDED
    if count == 1:
        p, y, options = parameters_at(p, 0), y[:, 0], {}
        whole = keeping_shares(model.functions.rates(p), subspace.shares)
        rates = keeping_shares(model.functions.rates.at_a_point(p), subspace.shares)
        if is_large:
            options["Dfun"] = lambda *_: rough_jacobian(whole, y, free, t)[free]
    elif is_large:
        options = {"ml": 0, "mu": 0, "Dfun": lambda z, _: np.zeros((1, len(z)))}
    moving = np.array(free)

    def stacked_rates(stacked: np.ndarray, _: float) -> np.ndarray:
        y[moving] = stacked.reshape(*y.shape[1:], -1).T
        return rates(y, t)[moving].T.ravel()

    smallest = start.min(axis=0, where=start > 0, initial=start.max() or 1.0)
    floors = np.where(start > 0, absolute_tolerance(start), NUDGE * smallest)
    first, atol = start[free].T.ravel(), floors[free].T.ravel()
    stacked, _ = attempt(
        stacked_rates, first, times, ROUGH_RTOL, atol, ROUGH_STEPS, **options
    )
    if stacked is None:
        return None
    run[:, free] = stacked.reshape(len(times), count, -1).transpose(0, 2, 1)
    return run
