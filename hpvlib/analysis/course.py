"""A run as it was asked for: checked once, and then followed at any values."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpvlib.analysis.diffusion import ON_CELLS
from hpvlib.analysis.equilibria import endemic_root, endemic_states
from hpvlib.analysis.integration import (
    Span,
    System,
    Total,
    integrate,
    integrate_together,
)
from hpvlib.analysis.samples import Batch
from hpvlib.analysis.schedule import (
    Changes,
    Schedule,
    checked_start,
    checked_times,
    over_time,
    piece_at,
    require_no_calendar_years,
    schedule_of,
    warn_if_idle,
)
from hpvlib.analysis.switches import require_no_instant
from hpvlib.errors import ModelError, place, quoted
from hpvlib.limits import within_limit
from hpvlib.model.expressions import Node
from hpvlib.model.model import Model
from hpvlib.model.names import family_of
from hpvlib.model.validation import expression_in
from hpvlib.numerics.slopes import Parameters, parameters_at

__all__ = ["Course", "Run", "Total", "output_tree"]


class Leg(NamedTuple):
    """The part of a run between two changes."""

    span: Span
    rows: slice  # of the times
    # Each is a number, or an array with an entry for each of several strategies.
    values: dict[str, Any]  # those that the changes have set by now
    slopes: dict[str, Any]  # of those on a ramp
    totals: tuple[Total, ...]  # none before the first of the times


class Run(NamedTuple):
    y: np.ndarray  # [state, time, cell]; without fields there is one cell
    outputs: np.ndarray  # [output, time]; for fields, means over x
    totals: np.ndarray  # [total, time], since the first time
    first: np.ndarray  # the state at the start

    @property
    def states(self) -> np.ndarray:
        """[state, time], with fields as their means."""
        return self.y.mean(axis=2)


def output_tree(model: Model, text: str) -> Node:
    """What is read off a run: a state, a definition, or any expression."""
    with place(f"{model.source}, in {quoted(text)}"):
        return expression_in(model.description, text, ["t"])


class Course:
    """`label` is what warnings call the changes."""

    def __init__(
        self,
        model: Model,
        times: ArrayLike | None = None,
        changes: Changes | None = None,
        start: float | None = None,
        initial: str | None = None,
        totals: Sequence[Total] = (),
        outputs: Sequence[Node] = (),
        label: str = "changes",
    ) -> None:
        self.model, self.totals, self.outputs = model, tuple(totals), tuple(outputs)
        self.start = checked_start(start)
        self.times = checked_times(model, times, start)
        self.is_endemic = initial is not None
        if self.is_endemic and not (isinstance(initial, str) and initial == "endemic"):
            raise ModelError(
                f'initial must be "endemic" or left out, not {quoted(initial)}.',
                mend="To start at values of your own, use model.with_initial(…).",
            )
        self.schedule = schedule_of(model, changes, self.start)
        if start is None:
            require_no_calendar_years(model, self.times, self.schedule)
        for total in totals:
            require_no_instant(model.description, total.tree)
        if self.schedule:
            measured = model.description.uses(*outputs, *(each.tree for each in totals))
            warn_if_idle(model, self.schedule, self.times[-1], measured, label)
        self.legs = list(self.legs_among([self.schedule]))

    def legs_among(self, schedules: list[Schedule]) -> Iterator[Leg]:
        """This course's, with a new one wherever any of `schedules` has a change."""
        times, last = self.times, float(self.times[-1])
        changes = {p.begin for s in schedules for each in s.values() for p in each}
        if self.totals:
            changes.add(float(times[0]))
        beginnings = [self.start, *sorted(t for t in changes if self.start < t < last)]
        for begin, end in zip(beginnings, [*beginnings[1:], np.inf]):
            pieces = {n: piece_at(each, begin) for n, each in self.schedule.items()}
            rows = slice(times.searchsorted(begin), times.searchsorted(end))
            yield Leg(
                Span(begin, min(end, last), times[rows], last - self.start),
                rows,
                {name: piece.level for name, piece in pieces.items() if piece},
                {name: p.slope for name, p in pieces.items() if p and p.slope},
                self.totals if begin >= times[0] else (),
            )

    def _during(self, leg: Leg, p: Parameters) -> tuple[System, Parameters]:
        """The equations and the values that hold in one leg."""
        names = self.model.description.parameters
        if leg.values:
            p = [leg.values.get(name, value) for name, value in zip(names, p)]
        if leg.slopes:
            p = [*p, *(leg.slopes.get(name, 0.0) for name in names), leg.span.begin]
        ramped = tuple(dict.fromkeys(map(family_of, leg.slopes)))
        zero = float(self.times[0]) if leg.totals else 0.0
        return self.model.functions.kept(System, ramped, leg.totals, zero), p

    def after_the_changes(self) -> Model:
        """The course's model at the values that hold in the end."""
        last = {name: pieces[-1].level for name, pieces in self.schedule.items()}
        return (
            self.model.with_unchecked(last, self.model.initial) if last else self.model
        )

    # One run

    def first_of(self, model: Model) -> np.ndarray:
        """The states at the start; for fields, their means."""
        return endemic_root(model, t=self.start).y if self.is_endemic else model.start

    def follow(self, model: Model, first: np.ndarray | None = None) -> Run:
        """For the course's model at any values. `first` spares `first_of`."""
        y, count = model.profiles, len(model.states)
        first = self.first_of(model) if first is None else first
        if self.is_endemic:
            y = np.repeat(first[:, None], y.shape[1], axis=1)
        within_limit(
            len(self.times) * y.size, "values in one result", "Ask for fewer times."
        )
        parts, totals = [], np.zeros((len(self.totals), len(self.times)))
        for leg in self.legs:
            if leg.totals:  # each leg counts from zero
                y = np.vstack([y, np.zeros((len(totals), y.shape[1]))])
            part, y = integrate(model, *self._during(leg, model.vector), y, leg.span)
            if leg.totals:
                totals[:, leg.rows] += part[count:, :, 0]
                totals[:, leg.rows.stop :] += y[count:, :1]
            parts.append(part[:count])
            y = y[:count]
        run = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        return Run(run, self.read(model, self.outputs, run), totals, first)

    def read(self, model: Model, trees: tuple[Node, ...], y: np.ndarray) -> np.ndarray:
        """[tree, time], from y[state, time, cell]."""
        if not trees:
            return np.empty((0, len(self.times)))
        values = self.on_cells(model, trees, y)
        return values.mean(axis=2) if values.shape[2] > 1 else values[:, :, 0]

    def on_cells(
        self, model: Model, trees: tuple[Node, ...], y: np.ndarray
    ) -> np.ndarray:
        """[tree, time, cell]"""
        t = self.times[:, None]
        with np.errstate(all="ignore"):
            return model.functions.compile(trees)(self.values_at(model, t), ON_CELLS)(
                y, t
            )

    def values_at(
        self, model: Model, t: np.ndarray, sampled: Mapping[str, Any] | None = None
    ) -> Parameters:
        """Each parameter at the times `t`, with which `sampled` values broadcast."""
        if not (self.schedule or sampled):
            return model.vector
        values: dict[str, Any] = {**model.values, **(sampled or {})}
        for name, pieces in self.schedule.items():
            values[name] = over_time(pieces, t, values[name])
        return list(values.values())

    # Many samples at once

    def first_states(self, batch: Batch) -> np.ndarray:
        """[state, sample] at the start, with NaN for the samples that must go alone.

        From endemic starts, a sample in which infection dies out starts free of it.
        """
        first = np.where(batch.sound, batch.start, np.nan)
        if self.is_endemic and batch.sound.any():
            p = parameters_at(batch.p, batch.sound)
            ends = endemic_states(self.model, p, first[:, batch.sound], t=self.start)
            first[:, batch.sound] = ends.y
        return first

    def first_state(self, model: Model) -> np.ndarray | None:
        """The same for one sample; None leaves it to `follow`."""
        if self.is_endemic:
            y = endemic_states(
                model, model.vector, model.start[:, None], t=self.start
            ).y
            return y[:, 0] if np.isfinite(y).all() else None
        return None

    def follow_together(
        self,
        values: Parameters,
        first: np.ndarray,
        out: np.ndarray,
        beside: Sequence["Course"] = (),
    ) -> np.ndarray:
        """Fill out[time, state or total, sample], and return which samples finished.

        With courses `beside` this one that differ in their changes alone, each of them
        has a sample, after this one's. Fields always go one by one.
        """
        legs = self._joint_legs([self, *beside]) if beside else self.legs
        y, count = first, len(first)
        so_far = np.zeros((len(self.totals), first.shape[1]))
        for leg in legs:
            if self.model.description.fields or np.isnan(y[0]).all():
                return np.zeros(first.shape[1], bool)
            y = np.vstack([y, np.zeros((len(leg.totals), y.shape[1]))])
            system, p = self._during(leg, values)
            with np.errstate(all="ignore"):
                y = integrate_together(
                    self.model, system, p, y, leg.span, out[leg.rows, : len(y)]
                )
                if leg.totals:
                    out[leg.rows, count:] += so_far
                    y, so_far = y[:count], so_far + y[count:]
        return np.asarray(np.isfinite(y).all(axis=0))

    def _joint_legs(self, courses: list["Course"]) -> Iterator[Leg]:
        schedules, own = [course.schedule for course in courses], self.model.values
        for legs in zip(*(course.legs_among(schedules) for course in courses)):
            values = {
                name: np.array([leg.values.get(name, own[name]) for leg in legs])
                for name in set().union(*(leg.values for leg in legs))
            }
            slopes = {
                name: np.array([leg.slopes.get(name, 0.0) for leg in legs])
                for name in sorted(set().union(*(leg.slopes for leg in legs)))
            }
            yield legs[0]._replace(values=values, slopes=slopes)
