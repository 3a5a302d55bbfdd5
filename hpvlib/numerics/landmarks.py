"""The times at which a function of time jumps, turns or bends sharply.

A solver stops or starts afresh at each, so that it can't step over a pulse.
"""

from collections.abc import Callable

import numpy as np

Curve = Callable[[np.ndarray], np.ndarray]
EVEN_SAMPLES = 4001
# Where else we look between two landmarks, as shares of the way. Those near the ends
# show a turn that comes just after a landmark, or just before one.
SHARES = np.array([1e-9, 1e-6, 1e-3, *np.arange(1, 8) / 8, 1 - 1e-3, 1 - 1e-6])
ROUNDING = 1e-13  # a smaller relative change is neither a rise nor a fall
ZOOM = np.linspace(0, 1, 17)  # each round narrows a bracket eightfold
ZOOM_ROUNDS = 18
MOST_LANDMARKS = 100_000  # the solver starts afresh at each
SHARP_BEND = 20  # times the mean bend
STRAIGHT = 1e-12  # of a curve's height: a straight line bends this much


class TooManyLandmarks(Exception):
    pass


class Landmarks:
    """Gathers `times` from `begin` to `end`. Each search looks between those so far."""

    def __init__(self, begin: float, end: float) -> None:
        self.times = np.array([begin, end], dtype=float) + 0.0  # never -0.0
        self._even = np.linspace(self.times[0], end, EVEN_SAMPLES)

    def add_jumps(self, curve: Curve) -> None:
        """The first time on each new level of a stepwise curve, by bisection.

        Floats from 0 up are in the same order as the integers with the same bits, so
        halving those ends at two neighbouring floats within 63 rounds.
        """

        def level(bits: np.ndarray) -> np.ndarray:
            return np.nan_to_num(curve(bits.view(float)), nan=0.5)  # 0.5 is no level

        bits = self.samples().view(np.int64)
        low, high = bits[:-1], bits[1:]
        while True:
            differs = level(low) != level(high)
            low, high = low[differs], high[differs]
            if len(low) > MOST_LANDMARKS or (high - low <= 1).all():
                break
            middle = low + (high - low) // 2
            low, high = np.append(low, middle), np.append(middle, high)
        self._add(high.view(float))

    def add_turns(self, curve: Curve) -> None:
        """The peaks and the troughs of a curve."""
        self._add_peaks(curve)
        self._add_peaks(lambda t: -curve(t))

    def _add_peaks(self, curve: Curve) -> None:
        t = self.samples()
        values = curve(t)
        change = np.diff(values)
        moves = np.flatnonzero(np.abs(change) > ROUNDING * np.abs(values[1:]))
        rises = change[moves] > 0
        turns = np.flatnonzero(rises[:-1] & ~rises[1:])
        if not len(turns):
            return
        low, high = t[moves[turns]], t[moves[turns + 1] + 1]
        peaks = _highest(curve, low, high)
        height = curve(peaks)
        # A peak is known already if a landmark beside it is as high.
        known = self._both_sides()
        after = known.searchsorted(peaks).clip(1, len(known) - 1)
        is_new = np.ones(len(peaks), dtype=bool)
        for beside in known[after - 1], known[after]:
            as_high = curve(beside) >= height - ROUNDING * np.abs(height)
            is_new &= ~(as_high & (low <= beside) & (beside <= high))
        self._add(peaks[is_new])

    def _both_sides(self) -> np.ndarray:
        return np.union1d(self.times, np.nextafter(self.times[1:], 0))

    def samples(self) -> np.ndarray:
        """The times at which the next search looks first."""
        between = self.times[:-1, None] + np.diff(self.times)[:, None] * SHARES
        return np.union1d(np.append(self._even, between), self._both_sides())

    def _add(self, times: np.ndarray) -> None:
        self.times = np.union1d(self.times, times)
        if len(self.times) > MOST_LANDMARKS:
            raise TooManyLandmarks


def _highest(curve: Curve, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Where `curve` peaks in each bracket."""
    rows = np.arange(len(low))
    for _ in range(ZOOM_ROUNDS):
        t = low[:, None] + (high - low)[:, None] * ZOOM
        best = np.nan_to_num(curve(t), nan=-np.inf).argmax(axis=1)
        low = t[rows, np.maximum(best - 1, 0)]
        high = t[rows, np.minimum(best + 1, len(ZOOM) - 1)]
    return t[rows, best]


def peaks(t: np.ndarray, curve: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Times of a scan at which `curve` turns round, and at which it bends sharply.

    Of a stretch that bends sharply, only its sharpest points count.
    """
    curve = np.nan_to_num(curve)
    noise = STRAIGHT * np.abs(curve).max()
    rises = np.diff(curve)
    bends = np.abs(np.diff(rises))
    turns = (rises[:-1] * rises[1:] <= 0) & (bends > noise)
    sharp = np.flatnonzero(bends[1:-1] > SHARP_BEND * bends.mean() + noise) + 1
    sharpest = (bends[sharp] > bends[sharp - 1]) & (bends[sharp] >= bends[sharp + 1])
    return t[1:-1][turns], t[1:-1][sharp[sharpest]]
