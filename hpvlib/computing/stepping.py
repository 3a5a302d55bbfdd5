"""Dormand and Prince's eighth-order method, stepping thousands of samples at once.

This exists because no scipy solver can: stacked in one system, samples share one mean error, which lets a
hard sample go wrong among easy ones. Here each sample's error is judged alone. Samples that hold the
others back, or fail, are left for scipy's LSODA. The coefficients are scipy's.
"""

import numpy as np
from scipy.integrate import DOP853 as RK

from .calculus import Function
from .solver import absolute_tolerance

TOTAL, TIGHTEST, LOOSEST = 1e-6, 1e-9, 5e-8  # a step may have its share of TOTAL, within these limits
PATIENCE, MOST_STEPS = 100, 600
# There are 17 slopes: 12 stages, the step's end, 3 stages for interpolation, and one that checks it. Four are
# soon needed no more, and later ones take their rows of the stack. Row 0 holds the state.
ROWS = [1, 2, 3, 4, 5, 2, 3, 6, 7, 8, 9, 10, 4, 5, 11, 12, 13]
STATE, SLOPES = np.eye(14)[0], np.eye(14)[ROWS]
FIRST, LAST, CHECK, STEP = SLOPES[0], SLOPES[12], SLOPES[16], RK.B @ SLOPES[:12]
DENSE = np.vstack([STEP, FIRST - STEP, 2 * STEP - FIRST - LAST, RK.D @ SLOPES[:16]])


def between(x: np.ndarray) -> np.ndarray:
    """The slopes' weights at shares `x` of a step."""
    return np.cumprod(np.where(np.arange(7) % 2, 1 - x[:, None], x[:, None]), axis=1) @ DENSE


# The method's own estimates don't cover points inside a step, which can be a thousand times worse. So the
# third compares the interpolant's slope with the true one (Enright 1989). In trials, 30 kept errors under 4e-7.
PROBE = between(np.array([0.65 + 1e-30j]))[0]  # a complex step gives the slope too
WEIGHTS = np.vstack([RK.A @ SLOPES[:12], STEP, RK.A_EXTRA @ SLOPES[:16], PROBE.real])
ERRORS = np.array([RK.E5 @ SLOPES[:13], RK.E3 @ SLOPES[:13], (1e30 * PROBE.imag - CHECK) / 30])


def step_together(rates: Function, start: np.ndarray, times: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Fill out[time, state, sample], and return which samples were finished. `rates` must not use t."""
    stack = np.zeros((len(STATE), *start.shape))
    flat, stack[0] = stack.reshape(len(STATE), -1), start
    atol, alive = absolute_tolerance(start), np.ones(start.shape[1], bool)

    def stage(i: int) -> np.ndarray:
        filled = max(ROWS[:i], default=0) + 1
        point = ((STATE + h * WEIGHTS[i])[:filled] @ flat[:filled]).reshape(start.shape)
        for row, rate in zip(stack[ROWS[i]], rates(point, 0.0)):
            row[:] = rate
        return point

    t, h, done = 0.0, times[-1] / 500, 0
    stage(0)
    for attempt in range(MOST_STEPS):
        h = min(h, times[-1] - t)
        for i in range(1, 17):
            point = stage(i)
            if i == 12:
                ahead = point
        rtol = np.clip(TOTAL * h / (times[-1] or 1), TIGHTEST, LOOSEST)
        scale = atol + rtol * np.maximum(stack[0], ahead)
        fifth, third, inside = np.abs((ERRORS @ flat).reshape(3, *start.shape) / scale).max(axis=1)
        error = h * np.maximum(fifth**2 / np.sqrt(fifth**2 + 0.01 * third**2 + 1e-300), inside)
        alive &= np.isfinite(error) | (attempt < 3)
        worst = np.fmin(error, np.inf).max(where=alive, initial=0)
        if attempt > PATIENCE and times[-1] - t > 0.5 * h * (MOST_STEPS - attempt):
            alive &= error < 1e-3 * worst
        if worst <= 1:
            reached = len(times) if h == times[-1] - t else times.searchsorted(t + h, "right")
            weights = STATE + h * between((times[done:reached] - t) / (h or 1))
            np.matmul(weights, stack.swapaxes(0, 1), out=out[done:reached].swapaxes(0, 1))
            alive &= (ahead >= 0).all(axis=0) & (out[done:reached].min(axis=(0, 1), initial=0) >= 0)
            t, done, stack[0], stack[1] = t + h, reached, ahead, stack[ROWS[12]]
        if done == len(times) or not alive.any():
            return alive
        h *= np.clip(0.9 * (worst + 1e-30) ** -0.125, 0.1, 6)
    return np.zeros_like(alive)
