"""LSODA, wrapped so that it returns an accurate run or says why it can't."""

import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ..reading.errors import ModelError

RTOL = 1e-9
STEPS_TRUSTED = 400  # at RTOL, this many steps can't add up to an error of 1e-6
_ONE_AT_A_TIME = threading.Lock()  # odeint keeps global state


def absolute_tolerance(start: np.ndarray) -> np.ndarray:
    """For each state (rows) of each run (columns, if any).

    States that start above zero are followed in relative terms however low they fall, because an epidemic
    can come back from 1e-30 of a person, and the depth of the trough sets the date.
    """
    return np.where(start > 0, 1e-100 * start.max(axis=0), noise_floor(start)) + 1e-300


def noise_floor(start: np.ndarray) -> np.ndarray:
    largest = start.max(axis=0)
    smallest = np.where(start > 0, start, largest).min(axis=0)
    return np.where(largest > 0, np.clip(1e-11 * smallest, 1e-25 * largest, 1e-15 * largest), 1e-25)


def attempt(
    rates: Any, start: np.ndarray, times: np.ndarray, rtol: float, atol: Any, limit: int, **options: Any
) -> tuple[np.ndarray | None, int]:
    """One call of the solver: the run, or None if it failed; and the steps that it took."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ODEintWarning)
        try:
            run, info = odeint(rates, start, times, rtol=rtol, atol=atol, mxstep=limit, full_output=True, **options)
        except ModelError:
            raise
        except (ArithmeticError, ValueError):
            return None, 0
    arrived = info["message"] == "Integration successful." and info["tcur"][-1] >= times[-1] * (1 - 1e-12)
    return (run, int(info["nst"][-1])) if arrived and np.isfinite(run).all() else (None, 0)


@dataclass
class Problem:
    """y' = rates(y, t). `names` labels the entries of y, and `options` go to odeint.

    Following a dying state all the way down doubles the work. `stays_down(run, times, depth)`, where given,
    says that nothing below `depth` could have grown again, and so lets a quicker run stand.
    """

    rates: Callable[[np.ndarray, float], Any]
    names: Sequence[str]
    options: dict[str, Any] = field(default_factory=dict)
    steps_trusted: int = STEPS_TRUSTED
    stays_down: Callable[[np.ndarray, np.ndarray, float], bool] | None = None

    def solve(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The run [time, entry] from `start` at times[0]: finite, non-negative and accurate."""
        if self.stays_down:
            floor = float(noise_floor(start))
            run, steps = attempt(self.rates, start, times, RTOL, floor, self.steps_trusted, **self.options)
            if run is not None and steps <= self.steps_trusted and self.stays_down(run, times, 1e8 * floor):
                return self._non_negative(run, times)
        rates, atol, limit = self.rates, absolute_tolerance(start), 20_000
        run, steps = attempt(rates, start, times, RTOL, atol, limit, **self.options)
        if run is None:  # go again, gently and watchfully
            rates, atol, limit = self._watched(start), noise_floor(start), 200_000
            run, steps = attempt(rates, start, times, RTOL, atol, limit, **self.options)
        if run is None:
            raise ModelError(
                f"the solver gave up near t = {self._reached:.3g}. A rate may be vast there, or switch back "
                "and forth without end. Check the values, or ask for a shorter run."
            )
        run = self._non_negative(run, times)
        if steps <= self.steps_trusted:
            return run
        for rtol in (1e-11, 1e-13):  # errors add up over a long run, so measure them
            finer, _ = attempt(rates, start, times, rtol, atol * rtol / RTOL, 10 * limit, **self.options)
            if finer is None:
                break
            coarse, run = run, self._non_negative(finer, times)
            if (np.abs(run - coarse) <= 2e-5 * np.maximum(run, 1e-6 * run.max())).all():
                return run
        raise ModelError(
            "the run can't be made accurate to 1e-6: it changes when the solver's tolerance does, "
            "as chaotic runs do. Ask for a shorter run."
        )

    def _watched(self, start: np.ndarray) -> Callable[[np.ndarray, float], Any]:
        ceiling, self._reached = 1e40 * max(start.max(), 1), 0.0

        def rates(y: np.ndarray, t: float) -> Any:
            self._reached = t
            if np.abs(y).max() > ceiling:
                name = self.names[int(np.abs(y).argmax())]
                raise ModelError(
                    f"{name} grows without bound near t = {t:.3g}. Check the signs and powers in its equation."
                )
            try:
                result = self.rates(np.maximum(y, 0), t)  # a slight overshoot must not spoil a square root
            except (ArithmeticError, ValueError):
                raise UndefinedRate(np.maximum(y, 0), t) from None
            if not np.isfinite(result).all():
                raise UndefinedRate(np.maximum(y, 0), t)
            return result

        return rates

    def _non_negative(self, run: np.ndarray, times: np.ndarray) -> np.ndarray:
        if run.min() >= 0:
            return run
        below = run < -1e-8 * np.abs(run).max(axis=0) - 1e-12 * run.max()
        if below.any():
            row, column = np.argwhere(below)[0]
            raise ModelError(
                f"{self.names[column]} falls below zero by t = {times[row]:.3g}: its equation takes from it "
                "when it is empty. Check the signs, and that each loss is proportional to the state."
            )
        return np.maximum(run, 0)


class UndefinedRate(ModelError):
    """Carries the point, so that the caller can name the equation."""

    def __init__(self, y: np.ndarray, t: float) -> None:
        super().__init__(f"a rate is not a number at t = {t:.3g}.")
        self.y, self.t = y, t
