"""Dormand and Prince's eighth-order method, stepping thousands of samples at once.

This exists because no scipy solver can: stacked in one system, samples share one mean error, which lets a
hard sample go wrong among easy ones. Here each sample's error is judged alone. Samples that hold the
others back, or fail, are left for scipy's LSODA. The coefficients are scipy's.
"""

import numpy as np
from scipy.integrate import DOP853 as RK

from .calculus import Function
from .solver import absolute_tolerance

RTOL = 1e-9
PATIENCE, MOST_STEPS = 100, 600
# Rows of weights for the 16 slopes: 12 stages, the step itself, and 3 stages for interpolation.
WEIGHTS = np.zeros((16, 16))
WEIGHTS[:12, :12], WEIGHTS[12, :12], WEIGHTS[13:] = RK.A, RK.B, RK.A_EXTRA
ERRORS = np.array([RK.E5, RK.E3])
FIRST, LAST = np.eye(16)[[0, 12]]
DENSE = np.vstack([WEIGHTS[12], FIRST - WEIGHTS[12], 2 * WEIGHTS[12] - FIRST - LAST, RK.D])


def step_together(rates: Function, start: np.ndarray, times: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Fill out[time, state, sample], and return which samples were finished. `rates` must not use t."""
    stack = np.zeros((17, *start.shape))  # the state, then the slopes
    flat, stack[0] = stack.reshape(17, -1), start
    atol, alive = absolute_tolerance(start), np.ones(start.shape[1], bool)

    def stage(i: int, h: float) -> np.ndarray:
        point = (np.append(1, h * WEIGHTS[i, :i]) @ flat[: i + 1]).reshape(start.shape)
        for row, rate in zip(stack[i + 1], rates(point, 0.0)):
            row[:] = rate
        return point

    stage(0, 0)
    t, h, done = 0.0, times[-1] / 500, 0
    for attempt in range(MOST_STEPS):
        h = min(h, times[-1] - t)
        for i in range(1, 13):
            ahead = stage(i, h)
        scale = atol + RTOL * np.maximum(np.abs(stack[0]), np.abs(ahead))
        fifth, third = np.abs((ERRORS @ flat[1:14]).reshape(2, *start.shape) / scale).max(axis=1)
        error = h * fifth**2 / np.sqrt(fifth**2 + 0.01 * third**2 + 1e-300)
        alive &= np.isfinite(error) | (attempt < 3)
        worst = np.nan_to_num(error, nan=np.inf).max(where=alive, initial=0)
        if attempt > PATIENCE and times[-1] - t > 0.5 * h * (MOST_STEPS - attempt):
            alive &= error < 1e-3 * worst
        if worst <= 1:
            reached = len(times) if h == times[-1] - t else times.searchsorted(t + h, "right")
            if reached > done:
                for i in range(13, 16):
                    stage(i, h)
                x = (times[done:reached, None] - t) / (h or 1)
                weights = h * np.cumprod(np.where(np.arange(7) % 2, 1 - x, x), axis=1) @ DENSE
                np.matmul(np.hstack([np.ones_like(x), weights]), flat, out=out[done:reached].reshape(len(x), -1))
            alive &= (ahead >= 0).all(axis=0)
            t, done, stack[0], stack[1] = t + h, reached, ahead, stack[13]
        if done == len(times) or not alive.any():
            return alive & (out.min(axis=(0, 1)) >= 0)
        h *= np.clip(0.85 * (worst + 1e-30) ** -0.125, 0.1, 6)
    return np.zeros_like(alive)
