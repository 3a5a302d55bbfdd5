"""Derivatives: by a complex step where we can, and by differences where we can't.

Points are the columns of `y[state, point]`, so that one call serves many points. A
stack of matrices is `[point, row, column]`, as numpy's linear algebra wants it.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

Function = Callable[..., Any]  # function(y, t) is an array [row, point…]
# A number for each parameter, or an array with an entry for each point.
Parameters = Sequence[Any] | np.ndarray
Binder = Callable[[Parameters], Function]

TINY = 1e-300  # keeps a divisor or a tolerance off zero, and changes nothing else
PROBE_POINTS = 3
COMPLEX_STEP = 1e-100  # nothing is subtracted, so it can be as small as we like
ZERO_SLOPE = 1e-80  # where a slope is zero, the step leaves about its own size
NUDGE = 1e-7  # of a state, for a plain difference: about the root of rounding
SMALLEST_NUDGED = 1e-3  # of the largest state: smaller ones are nudged as if this size
# The error of a difference of fourth order is about step⁴ + rounding/step.
RELATIVE_STEP = 1e-4
STENCIL = np.array([-2, -1, 0, 1, 2])  # in steps
CHUNK_ENTRIES = 60_000  # states × points in one call, so that arrays stay in the cache
A_LITTLE = 1e-3  # what stands in for a zero, as a share of the largest state


def parameters_at(p: Parameters, points: np.ndarray | int) -> Parameters:
    """The parameters of some of the points."""
    return [value[points] if isinstance(value, np.ndarray) else value for value in p]


def probes(states: int, points: int = PROBE_POINTS) -> np.ndarray:
    """Fixed, irregular numbers in (0.3, 1): points that are nowhere special."""
    return _irregular_numbers(states)[:, :points].copy()


@lru_cache(maxsize=64)
def _irregular_numbers(rows: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(0.3, 1, (rows, PROBE_POINTS))


def filled(y: np.ndarray, but: Sequence[int] = ()) -> np.ndarray:
    """y[state, point] with a little in each empty state, so that every term shows."""
    little = A_LITTLE * probes(len(y), 1)
    little[list(but)] = 0
    return np.where(y > 0, y, little * np.where(y.any(axis=0), y.max(axis=0), 1))


def nudged(p: np.ndarray) -> np.ndarray:
    """Values close to `p`, at which no term is switched off or cancels by chance.

    A zero gains less than a 1 loses, so that 1 − p − q stays a share.
    """
    return np.where(p == 0, A_LITTLE / 10, p) * (1 - A_LITTLE * probes(len(p))[:, 1])


class Linearisation(NamedTuple):
    values: np.ndarray  # [row, point]
    slopes: np.ndarray  # [point, row, column]


def linearise(
    function: Function,
    y: np.ndarray,
    columns: Sequence[int],
    t: Any = 0.0,
    step: float = COMPLEX_STEP,
) -> Linearisation:
    """A function's values at `y`, and its slopes with respect to the states `columns`.

    f′(y) = Im f(y + ih) / h, which is exact to rounding (Squire & Trapp 1998).
    """
    if not (len(columns) and y.size):
        values = function(y, np.float64(t))
        return Linearisation(values, np.zeros((y.shape[1], len(values), len(columns))))
    stepped = _with_steps(function, y.astype(complex), columns, 1j * step, t)
    values = stepped[:, 0].real.copy()
    values[np.abs(values) < step**1.5] = 0  # the step leaves about h² in the real part
    return Linearisation(values, (stepped.imag / step).transpose(2, 0, 1))


def rough_jacobian(
    function: Function, y: np.ndarray, columns: Sequence[int], t: float = 0.0
) -> np.ndarray:
    """[row, column] at one point, to about seven digits, for a third of the cost.

    That serves where the slopes only steer the steps of a solver.
    """
    sizes = np.maximum(np.abs(y), SMALLEST_NUDGED * y.max()) + TINY
    steps = NUDGE * sizes[list(columns)]
    stepped = _with_steps(function, y[:, None], columns, steps[:, None], t)[:, :, 0]
    stepped -= function(y, t)[:, None]  # fresh memory costs more than the arithmetic
    stepped /= steps
    return stepped


def _with_steps(
    function: Function, y: np.ndarray, columns: Sequence[int], steps: Any, t: Any
) -> np.ndarray:
    """[row, column, point]: the function with each of those states stepped in turn."""
    size, parts = max(1, CHUNK_ENTRIES // y.size), []
    steps = np.broadcast_to(steps, (len(columns), 1))
    for first in range(0, len(columns), size):
        chunk = list(columns[first : first + size])
        trials = np.repeat(y[:, None], len(chunk), axis=1)
        trials[chunk, np.arange(len(chunk))] += steps[first : first + size]
        parts.append(function(trials, np.float64(t)))
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def finite_difference(values: np.ndarray, step: float) -> np.ndarray:
    """f′(x) from `values` = f(x + step·STENCIL), along the first axis.

    The central formula is of fourth order. Where f is NaN on one side, as beyond a
    bound, a one-sided formula of second order takes its place.
    """
    far_below, below, here, above, far_above = values
    central = (8 * (above - below) - (far_above - far_below)) / (12 * step)
    backward = (3 * here - 4 * below + far_below) / (2 * step)
    forward = (4 * above - 3 * here - far_above) / (2 * step)
    one_sided = np.where(np.isnan(backward), forward, backward)
    return np.where(np.isnan(central), one_sided, central)
