"""LSODA, wrapped so that it returns an accurate run or says why it can't."""

import itertools
import math
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from hpvlib.numerics.slopes import TINY, Function

# We promise a relative error of ACCURACY, for values above ACCURACY times the largest.
ACCURACY = 1e-6
RTOL = 1e-9
STEPS_TRUSTED = 400  # at RTOL, this many steps can't add up to an error of ACCURACY
FINER_RTOLS = (1e-11, 1e-13)  # for longer runs, until two agree
AGREEMENT = 2e-5  # the finer of two runs is a hundred times better than their gap
MOST_STEPS = 20_000  # between two times of the output
MOST_CAREFUL_STEPS = 200_000
DEEPEST_TROUGH = 1e-100  # of the largest start
# For states that start at zero, we ignore errors of NOISE times the smallest start,
# within these shares of the largest: above, rounding; below, needless work.
NOISE, LEAST_NOISE, MOST_NOISE = 1e-11, 1e-25, 1e-15
CLEAR_OF_NOISE = 1e8  # times the noise floor: above this, a state is accurate
UNBOUNDED = 1e40  # times the largest start
# An overshoot below zero, to that state's peak and to the run's: solver error, no more.
OVERSHOOT, OVERSHOOT_OF_ALL = 1e-8, 1e-12
ARRIVED = 1 - 1e-12  # of the last time, which LSODA may miss by rounding
SAME_TIME = 1e-13  # relative; a step shorter than rounding would upset the solver
SHORTEST_PIECE = 1e-100  # t > 0 switches at 5e-324, and LSODA squares its first step
SOURCE_SAMPLES = np.linspace(0, 1, 5)  # of a piece
STEP_AT_A_JUMP = 100  # times the rounding of t: the shortest step that we count on
MOST_JUMPS = 10  # at which the solver may stall in one run
_ONE_AT_A_TIME = threading.Lock()  # odeint keeps global state


@dataclass
class SolverFailure(Exception):
    t: float


class GaveUp(SolverFailure):
    """It took too many steps, or ones too small."""


class Inaccurate(SolverFailure):
    """The run changes when the tolerance does. It moves most just before `t`."""


@dataclass
class Unbounded(SolverFailure):
    entry: int


@dataclass
class Negative(SolverFailure):
    entry: int


@dataclass
class Undefined(SolverFailure):
    """A rate is not a finite number at `y`."""

    y: np.ndarray


class Attempt(NamedTuple):
    run: np.ndarray | None  # [time, entry], or None if the solver failed
    steps: int


def absolute_tolerance(start: np.ndarray) -> np.ndarray:
    """For each state (rows) of each run (columns, if any).

    States that start above zero are followed in relative terms however low they fall.
    An epidemic can come back from 1e-30 of a person, and the depth of the trough sets
    the date.
    """
    trough = DEEPEST_TROUGH * start.max(axis=0)
    return np.where(start > 0, trough, noise_floor(start)) + TINY


def tightened(atol: np.ndarray, y: np.ndarray, totals: int) -> np.ndarray:
    """After a switch: a state that has risen above its tolerance counts as a start.

    The last `totals` rows are no states.
    """
    is_filled = y > atol
    is_filled[len(y) - totals :] = False
    return np.where(is_filled, np.minimum(atol, absolute_tolerance(y)), atol)


def noise_floor(start: np.ndarray) -> np.ndarray:
    largest = start.max(axis=0)
    smallest = np.where(start > 0, start, largest).min(axis=0)
    floor = np.clip(NOISE * smallest, LEAST_NOISE * largest, MOST_NOISE * largest)
    return np.where(largest > 0, floor, LEAST_NOISE)


def attempt(
    rates: Function,
    start: np.ndarray,
    times: np.ndarray,
    rtol: float,
    atol: Any,
    most_steps: int,
    **options: Any,
) -> Attempt:
    """One call of the solver."""
    options |= {"rtol": rtol, "atol": atol, "mxstep": most_steps}
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", ODEintWarning)  # its way to say that it failed
        try:
            run, info = odeint(rates, start, times, full_output=True, **options)
        except (ODEintWarning, ArithmeticError, ValueError):
            return Attempt(None, 0)
    if info["tcur"][-1] >= ARRIVED * times[-1] and np.isfinite(run).all():
        return Attempt(run, int(info["nst"][-1]))
    return Attempt(None, 0)


def distinct(stops: np.ndarray) -> np.ndarray:
    """Rising times, without those that only rounding parts from the one before."""
    is_new = np.ones(len(stops), bool)
    is_new[1:] = stops[1:] - stops[:-1] > SAME_TIME * stops[1:]
    return stops[is_new]


def within(function: Function, begin: float, end: float) -> Function:
    """`function` of the time since `begin`, kept clear of the switch at either end.

    Counting from 0 lets the solver take steps far shorter than the rounding of t.
    """
    first = begin + math.ulp(begin)
    last = max(first, end - 2 * math.ulp(end))

    def inside(y: np.ndarray, elapsed: float, *out: np.ndarray) -> np.ndarray:
        t = begin + elapsed
        return function(y, first if t < first else last if t > last else t, *out)

    return inside


def _blur(rates: Function, y: np.ndarray, begin: float, end: float) -> Any:
    """The error in each state that comes of rounding t.

    A state that a late source fills from nothing can't be followed more closely.
    """
    inside, elapsed = (
        within(rates, begin, end),
        (end - begin) * SOURCE_SAMPLES,
    )
    try:
        with np.errstate(all="ignore"):
            sampled = [np.array(inside(y, time)) for time in elapsed.tolist()]
            swing = np.ptp(sampled, axis=0)
    except (ArithmeticError, ValueError):  # the run will say where, if it gets there
        return 0.0
    return math.ulp(end) * np.where(swing < np.inf, swing, 0)


def _slack_at_a_jump(t: float, speeds: np.ndarray) -> np.ndarray:
    """The error of the shortest step across a jump in the rates."""
    return STEP_AT_A_JUMP * math.ulp(t) * speeds


@dataclass
class Problem:
    """y′ = rates(y, t), where `options` go to odeint.

    Following a dying state all the way down doubles the work. Where it is given,
    `stays_down(run, times, depth)` says that nothing below `depth` could have grown
    again, and so lets a quicker run stand.

    Where `pieces` is given, the solver starts afresh at each of those times, which run
    from the first time of the output to the last.

    The last `totals` entries only add something up, and may be negative.
    """

    rates: Function
    options: dict[str, Any] = field(default_factory=dict)
    steps_trusted: int = STEPS_TRUSTED
    stays_down: Callable[[np.ndarray, np.ndarray, float], bool] | None = None
    pieces: np.ndarray | None = None
    totals: int = 0
    rtol: float = RTOL

    def solve(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The run [time, entry] from `start` at times[0], or a `SolverFailure`."""
        if (run := self._quick_run(start, times)) is not None:
            return self._checked(run, times)
        rates, atol, most = self.rates, absolute_tolerance(start), MOST_STEPS
        run, steps = self._attempt(
            rates, start, times, self.rtol, atol, most, is_deep=True
        )
        is_deep = run is not None  # finer runs keep to the tolerances that worked
        slack: Any = 0.0
        if run is None:  # go again, gently, and watch for the cause
            rates = watched = _Watched(self.rates, start)
            atol, most = noise_floor(start), MOST_CAREFUL_STEPS
            run, steps, slack = self._careful_run(watched, start, times)
        run = self._checked(run, times)
        if steps <= self.steps_trusted:
            return run
        for rtol in FINER_RTOLS:  # errors add up over a long run, so measure them
            again = partial(
                self._attempt,
                rates,
                start,
                times,
                rtol,
                most_steps=10 * most,
                is_deep=is_deep,
            )
            finer = again(atol * rtol / RTOL + slack)
            if finer.run is None:  # perhaps at a jump; the two runs must still agree
                speeds = np.abs(np.diff(run, axis=0)) / np.diff(times)[:, None]
                slack = _slack_at_a_jump(times[-1], speeds.max(axis=0))
                finer = again(atol * rtol / RTOL + slack)
            if finer.run is None:
                break
            coarse, run = run, self._checked(finer.run, times)
            states, totals = np.hsplit(run, [len(start) - self.totals])
            size = np.maximum(run, ACCURACY * states.max())
            size[:, states.shape[1] :] = np.abs(totals).max(axis=0)
            if (np.abs(run - coarse) <= AGREEMENT * size).all():
                return run
        raise Inaccurate(times[1 + np.abs(np.diff(run, axis=0)).max(axis=1).argmax()])

    def _checked(self, run: np.ndarray, times: np.ndarray) -> np.ndarray:
        if not self.totals:
            return _non_negative(run, times)
        run[:, : -self.totals] = _non_negative(run[:, : -self.totals], times)
        return run

    def _careful_run(
        self, watched: "_Watched", start: np.ndarray, times: np.ndarray
    ) -> tuple[np.ndarray, int, Any]:
        """The run, its steps, and the slack that it needed in the absolute tolerance.

        Where a state throws a switch, a rate jumps within a step. If that rate fills an
        empty state, no step is short enough, so we allow the error of the shortest.
        """
        slack: Any = 0.0
        stalled_at = -np.inf
        for _ in range(MOST_JUMPS):
            atol = noise_floor(start) + slack
            run, steps = self._attempt(
                watched, start, times, self.rtol, atol, MOST_CAREFUL_STEPS
            )
            if run is not None:
                if (slack <= RTOL * np.abs(run).max(axis=0)).all():
                    return run, steps, slack
                break  # that was a pole, not a jump
            if watched.reached <= stalled_at:
                break
            stalled_at = watched.reached
            if not watched.is_stalled:
                break
            slack = _slack_at_a_jump(stalled_at, watched.fastest)
        raise GaveUp(stalled_at)

    def _attempt(
        self,
        rates: Function,
        y: np.ndarray,
        times: np.ndarray,
        rtol: float,
        atol: Any,
        most_steps: int,
        is_deep: bool = False,
    ) -> Attempt:
        """If it `is_deep`, what one piece fills is followed into later troughs."""
        if self.pieces is None:
            return attempt(rates, y, times, rtol, atol, most_steps, **self.options)
        run, steps = np.tile(y, (len(times), 1)), 0
        for begin, end in itertools.pairwise(self.pieces.tolist()):
            rows = slice(*times.searchsorted([begin, end], "right"))
            if end - begin < SHORTEST_PIECE:
                continue
            elapsed = times[rows] - begin
            stops = distinct(np.concatenate([[0], elapsed, [end - begin]]))
            options: dict[str, Any] = self.options | {"tcrit": stops}
            if "Dfun" in options:
                options["Dfun"] = within(options["Dfun"], begin, end)
            blur = _blur(self.rates, y, begin, end)
            floor = np.where(blur > rtol * np.abs(y), np.maximum(atol, blur), atol)
            inside = within(rates, begin, end)
            piece = attempt(inside, y, stops, rtol, floor, most_steps, **options)
            if piece.run is None:
                return piece
            run[rows] = piece.run[stops.searchsorted(elapsed, "right") - 1]
            y, steps = piece.run[-1], steps + piece.steps
            atol = tightened(atol, y, self.totals) if is_deep else atol
        return Attempt(run, steps)

    def _quick_run(self, start: np.ndarray, times: np.ndarray) -> np.ndarray | None:
        if not self.stays_down:
            return None
        floor, most = float(noise_floor(start)), self.steps_trusted
        run, steps = self._attempt(self.rates, start, times, self.rtol, floor, most)
        if run is None or steps > most:
            return None
        return run if self.stays_down(run, times, CLEAR_OF_NOISE * floor) else None


class _Watched:
    """Rates that stop the solver, with the cause, when something goes wrong."""

    def __init__(self, rates: Function, start: np.ndarray) -> None:
        self.rates = rates
        self.ceiling = UNBOUNDED * max(start.max(), 1)
        self.reached = 0.0
        self.is_stalled = False  # whether its steps have stopped moving t
        self.fastest = np.zeros(len(start))  # the largest size of each rate so far

    def __call__(self, y: np.ndarray, t: float) -> Any:
        self.is_stalled = abs(t - self.reached) <= STEP_AT_A_JUMP * math.ulp(t)
        self.reached = t
        if np.abs(y).max() > self.ceiling:
            raise Unbounded(t, int(np.abs(y).argmax()))
        y = np.maximum(y, 0)  # a slight overshoot must not spoil a square root
        try:
            result = self.rates(y, t)
        except (ArithmeticError, ValueError):
            raise Undefined(t, y) from None
        if not np.isfinite(result).all():
            raise Undefined(t, y)
        np.maximum(self.fastest, np.abs(result), out=self.fastest)
        return result


def _non_negative(run: np.ndarray, times: np.ndarray) -> np.ndarray:
    if run.min() >= 0:
        return run
    allowed = OVERSHOOT * np.abs(run).max(axis=0) + OVERSHOOT_OF_ALL * run.max()
    if (below := run < -allowed).any():
        row, entry = np.argwhere(below)[0]
        raise Negative(times[row], int(entry))
    return np.maximum(run, 0)
