"""Dormand and Prince's eighth-order method, stepping thousands of samples at once.

The method is DOP853 of Hairer, Nørsett & Wanner, *Solving Ordinary Differential
Equations I* (2nd edition), sections II.5, II.6 and II.10, and the symbols are theirs.
No scipy solver can do this job: stacked in one system, samples share one mean error,
which lets a hard sample go wrong among easy ones. Here each sample's error is judged
alone. Samples that hold the others back, or fail, are left for LSODA.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import DOP853

from hpvlib.numerics.ode import ACCURACY
from hpvlib.numerics.slopes import TINY, Function

# A step has 17 slopes: k₀ to k₁₁ make the step; k₁₂ is the slope at its end; k₁₃ to k₁₅
# serve to interpolate; and k₁₆, at CHECKPOINT of the way, checks the interpolant.
SLOPES, END, CHECK = 17, 12, 16
CHECKPOINT = 0.65


def _padded(coefficients: np.ndarray) -> np.ndarray:
    """With a column for each slope."""
    result = np.zeros((*coefficients.shape[:-1], SLOPES))
    result[..., : coefficients.shape[-1]] = coefficients
    return result


def _only(slope: int) -> np.ndarray:
    return np.eye(SLOPES)[slope]


# The coefficients are scipy's. It doesn't document them, so a test holds them to the
# conditions of order.
B = _padded(DOP853.B)
INTERPOLANT = np.vstack(
    [B, _only(0) - B, 2 * B - _only(0) - _only(END), _padded(DOP853.D)]
)


def weights_inside(s: np.ndarray) -> np.ndarray:
    """bᵢ(s), such that y(t + s·h) = y + h·Σ bᵢ(s)·kᵢ, as [s, i].

    b(s) = s·(r₁ + (1 − s)·(r₂ + s·(r₃ + (1 − s)·(…)))), for the rows r of INTERPOLANT.
    """
    factors = np.column_stack([s, 1 - s, s, 1 - s, s, 1 - s, s])
    return np.cumprod(factors, axis=1) @ INTERPOLANT


_H = 1e-30  # a complex step, which gives bᵢ′(s) along with bᵢ(s)
_AT_CHECKPOINT = weights_inside(np.array([CHECKPOINT + _H * 1j]))[0]
A = np.vstack([_padded(DOP853.A), B, _padded(DOP853.A_EXTRA), _AT_CHECKPOINT.real])
C = A.sum(axis=1)
# The method's two estimates of error don't cover points inside a step, which can be a
# thousand times worse. So a third compares the interpolant's slope with the true one
# (Enright 1989). That error isn't carried on to later steps, so it may be 30
# tolerances, as long as that is well within ACCURACY.
DEFECT = _AT_CHECKPOINT.imag / _H - _only(CHECK)
DEFECT_TOLERANCES, MOST_DEFECT = 30, ACCURACY / 3
ESTIMATES = np.array([_padded(DOP853.E5), _padded(DOP853.E3), DEFECT])
TIGHTEST, LOOSEST = 1e-9, 5e-8  # a step has its share of ACCURACY, within these limits
FIRST_STEP = 1 / 500  # of the run
SAFETY, MOST_SHRINKING, MOST_GROWTH = 0.9, 0.1, 6  # of the step's size
EXPLORATORY_STEPS = 3  # the first tries may be far too long, and overflow
PATIENCE, MOST_STEPS = 100, 600  # past these, LSODA is the quicker way for a sample
STEPS_PER_STOP = 10  # more, since each swing of a rate costs every sample alike
HARD = 1e-3  # of the worst error: samples above this are holding the others back


class _Step:
    """One step for all samples. `y` and each slope are [state, sample]."""

    def __init__(self, rates: Function, start: np.ndarray) -> None:
        self.rates = rates
        # y and the slopes lie in one array, so that y + h·Σ aᵢ·kᵢ is a single product.
        self.y_and_k = np.zeros((1 + SLOPES, *start.shape))
        self.y, self.k = self.y_and_k[0], self.y_and_k[1:]
        self.y[:] = start
        rates(start, 0.0, self.k[0])

    def take(self, t: float, h: float) -> np.ndarray:
        """kᵢ = f(t + cᵢ·h, y + h·Σ aᵢⱼ·kⱼ) over j < i. Returns y at t + h."""
        weights = np.column_stack([np.ones(SLOPES), h * A])
        terms = self.y_and_k.reshape(1 + SLOPES, -1)
        for i in range(1, SLOPES):
            point = (weights[i, : i + 1] @ terms[: i + 1]).reshape(self.y.shape)
            self.rates(point, t + C[i] * h, self.k[i])
            if i == END:
                ahead = point
        return ahead

    def errors(self, h: float, tolerance: np.ndarray, slack: float) -> np.ndarray:
        """By sample, in tolerances: h·e₅²/√(e₅² + 0.01·e₃²), or h·defect/slack."""
        estimates = ESTIMATES @ self.k.reshape(SLOPES, -1)
        estimates = np.abs(estimates, out=estimates).reshape(-1, *self.y.shape)
        estimates /= tolerance
        e5, e3, defect = estimates.max(axis=1)
        at_end = e5**2 / np.sqrt(e5**2 + 0.01 * e3**2 + TINY)
        return h * np.maximum(at_end, defect / slack)

    def interpolate(self, s: np.ndarray, h: float, out: np.ndarray) -> None:
        """Put y(t + s·h) into out[s, state, sample]."""
        weights = np.column_stack([np.ones(len(s)), h * weights_inside(s)])
        np.matmul(weights, self.y_and_k.swapaxes(0, 1), out=out.swapaxes(0, 1))

    def accept(self, ahead: np.ndarray) -> None:
        """The slope at the end of one step is the first of the next."""
        self.y[:], self.k[0] = ahead, self.k[END]


class Stretch(NamedTuple):
    """A part of a run in which the rates are smooth. Its time counts from 0."""

    length: float
    whole: float  # the length of the run, whose error the stretches share
    longest_step: float
    stops: np.ndarray  # times inside it that no step may pass over
    totals: int  # the last rows of y only add something up, and may be negative


def step_together(
    rates: Function,
    start: np.ndarray,
    times: np.ndarray,
    out: np.ndarray,
    stretch: Stretch,
    atol: np.ndarray,
) -> np.ndarray:
    """Fill out[time, state, sample]. Returns y at the end, NaN for samples left."""
    states, end = slice(len(start) - stretch.totals), stretch.length
    step = _Step(rates, start)
    alive = np.isfinite(start).all(axis=0)
    stops = np.append(stretch.stops, end)
    most_steps = MOST_STEPS + STEPS_PER_STOP * len(stretch.stops)
    t, h, filled = 0.0, FIRST_STEP * stretch.whole, 0
    for count in range(most_steps):
        stop = stops[stops[:-1].searchsorted(t, "right")]
        h = min(h, stretch.longest_step, stop - t)
        ahead = step.take(t, h)
        rtol = np.clip(ACCURACY * h / (stretch.whole or 1), TIGHTEST, LOOSEST)
        size = np.maximum(step.y, ahead)
        if stretch.totals:
            size[states.stop :] = np.maximum(size, -ahead)[states.stop :]
        slack = min(DEFECT_TOLERANCES, MOST_DEFECT / rtol)
        errors = step.errors(h, atol + rtol * size, slack)
        if count >= EXPLORATORY_STEPS:
            alive &= np.isfinite(errors)
        worst = np.fmin(errors, np.inf).max(where=alive, initial=0)  # NaN counts as inf

        falling_behind = end - t > 0.5 * h * (most_steps - count)
        if count > PATIENCE + most_steps - MOST_STEPS and falling_behind:
            alive &= errors < HARD * worst

        if worst <= 1:
            later = stop if h == stop - t else t + h
            reached = int(
                times.searchsorted(np.inf if later == end else later, "right")
            )
            passed = out[filled:reached]
            step.interpolate((times[filled:reached] - t) / (h or 1), h, passed)
            alive &= (ahead[states] >= 0).all(axis=0)
            alive &= passed[:, states].min(axis=(0, 1), initial=0) >= 0
            step.accept(ahead)
            t, filled = later, reached
            if t == end:
                return np.where(alive, ahead, np.nan)
        if not alive.any():
            break
        # The error grows as h⁸.
        h *= np.clip(SAFETY * (worst + TINY) ** (-1 / 8), MOST_SHRINKING, MOST_GROWTH)
    return np.full(start.shape, np.nan)
