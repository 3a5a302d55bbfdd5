"""Strategies, run side by side on the same samples."""

import math
from collections.abc import Hashable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hpvlib.analysis.course import Course, Total, output_tree
from hpvlib.analysis.ensemble import Ensemble, blank, chunks_of, fill
from hpvlib.analysis.integration import MANY_STATES
from hpvlib.analysis.samples import (
    Batch,
    checked_samples,
    limits,
    progress,
    require_few_failed,
    require_not_overridden,
    results,
    share_held,
)
from hpvlib.analysis.schedule import Changes, checked_times
from hpvlib.errors import ModelError, place, quoted, suggestion, warn
from hpvlib.limits import within_limit
from hpvlib.model.model import Model, require_model
from hpvlib.model.parser import number
from hpvlib.model.schema import table
from hpvlib.model.units import UNITS_IN_A_YEAR, unit_of_time

HIGHEST_YEARLY_RATE = 0.1  # compounded from a shorter unit, more suggests a slip
HELD = 0.95  # by the limits
SUMMARY = ["median", "low", "high", "difference", "difference_low", "difference_high"]


@dataclass(frozen=True, eq=False)
class OneRun:
    """A strategy at the model's own values. `run["I/N"]` is a Series by time."""

    course: Course
    y: np.ndarray

    def __getitem__(self, quantity: str) -> pd.Series:
        model, times = self.course.model, pd.Index(self.course.times, name="t")
        [values] = self.course.read(model, (output_tree(model, quantity),), self.y)
        return pd.Series(values, times, name=quantity)

    def __repr__(self) -> str:
        return f'<A run: take any quantity, as in ["{self.course.model.states[0]}"]>'


@dataclass(frozen=True, eq=False)
class Comparison:
    """`totals` is by strategy, or by strategy and sample.

    `result[strategy][quantity]` is a Series by time, or a DataFrame [sample, time].
    `failed` maps each sample that was left out to the reason.
    """

    model: Model
    times: np.ndarray
    totals: pd.DataFrame
    _runs: Mapping[str, OneRun | Ensemble]
    failed: dict[Hashable, str]

    @property
    def strategies(self) -> tuple[str, ...]:
        """Their names, the baseline first."""
        return tuple(self._runs)

    def __iter__(self) -> Iterator[str]:
        return iter(self._runs)

    def __getitem__(self, strategy: str) -> OneRun | Ensemble:
        if strategy not in self.strategies:
            hint = suggestion(strategy, map(str, self._runs))
            raise ModelError(f"there is no strategy {quoted(strategy)}.{hint}")
        return self._runs[strategy]

    @property
    def sample_count(self) -> int:
        """Of those that didn't fail; 0 without samples."""
        has_samples = self.totals.index.nlevels > 1
        return len(self.totals) // len(self._runs) if has_samples else 0

    def require_few_failed(self) -> None:
        require_few_failed(self.failed, self.sample_count + len(self.failed))

    def summary(self) -> pd.DataFrame:
        """By strategy and total: the median and its limits, and the same for the
        difference from the baseline, taken sample by sample.

        `held` is the share of all possible samples that the limits hold: 0.95, or less
        below 39 samples, where they are the extremes. `failed` counts those left out.
        Without samples there are no limits, and they are NaN.
        """
        self.require_few_failed()
        names, count = list(self.totals.columns), self.sample_count
        values = self.totals.to_numpy(float).reshape(
            len(self._runs), count or 1, len(names)
        )
        columns = [limits(v, HELD, 1)[[1, 0, 2]] for v in (values, values - values[0])]
        index = pd.MultiIndex.from_product(
            [self.strategies, names], names=["strategy", "total"]
        )
        table = pd.DataFrame(
            np.reshape(columns, (len(SUMMARY), len(index))).T, index, SUMMARY
        )
        if not count:
            table[["low", "high", "difference_low", "difference_high"]] = np.nan
        held = share_held(HELD, count) if count else np.nan
        return table.assign(held=held, failed=len(self.failed))

    def first_below(
        self, quantity: str, level: float, *, stay: bool = False
    ) -> pd.Series:
        """The first of the times at which `quantity` is below `level`, or infinity.

        With `stay`, it must stay below until the last. It has the rows of `totals`.
        """
        self.require_few_failed()
        with place("level"):
            level = number(level)
        curves = np.vstack([run[quantity].to_numpy() for run in self._runs.values()])
        below = curves < level
        if stay:
            below = np.logical_and.accumulate(below[:, ::-1], axis=1)[:, ::-1]
        first = np.where(below.any(axis=1), self.times[below.argmax(axis=1)], np.inf)
        return pd.Series(first, self.totals.index, name="t")

    def __repr__(self) -> str:
        names = ", ".join(map(str, self._runs))
        return f"<Comparison of {names}: see .summary() and .totals>"


class Chunk(NamedTuple):
    states: list[np.ndarray]  # for each strategy, [sample, time, state]
    totals: np.ndarray  # [strategy, sample, total]
    failed: dict[int, str]  # by position in the chunk


def compare(
    model: Model,
    strategies: Mapping[str, Changes | None],
    times: ArrayLike | None = None,
    totals: Mapping[str, str] | None = None,
    *,
    discount: float | Mapping[str, float] = 0.0,
    samples: pd.DataFrame | None = None,
    start: float | None = None,
    initial: str | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Run each strategy, which is a name and its `changes`. The first is the baseline.

    `totals` names expressions to add up from the first of `times` to the last,
    discounted to the first by 1 + `discount` a unit of time.
    """
    require_model(model)
    if not (isinstance(strategies, Mapping) and strategies):
        mend = 'Write it like {"as now": {}, "more": {10: {"q": 0.9}}}.'
        raise ModelError("strategies must map each name to its changes.", mend=mend)
    counted = _totals(model, {} if totals is None else totals, discount)
    times = checked_times(model, times, start)
    if counted and len(times) < 2:
        cause = "totals run from the first of times to the last, and there is only one."
        raise ModelError(cause, mend="Give both ends, as in [2025, 2050].")
    Course(model, times, None, start, initial)  # what is wrong here is no strategy's
    courses = {}
    for name, changes in strategies.items():
        with place(label := f"strategy {quoted(name)}", ", "):
            courses[name] = Course(
                model, times, changes, start, initial, [*counted.values()], label=label
            )
    if samples is None:
        return _at_own_values(model, courses, list(counted))
    return _over_samples(checked_samples(model, samples), courses, [*counted], executor)


def _totals(
    model: Model, totals: Mapping[str, str], discount: float | Mapping[str, float]
) -> dict[str, Total]:
    if not isinstance(totals, Mapping):
        mend = 'Write it like {"cases": "beta*S*I"}.'
        raise ModelError("totals must map each name to an expression.", mend=mend)
    with place("discount"):
        if isinstance(discount, Mapping):
            given = table(discount, list(totals))
            rates = {
                name: checked_discount(model, rate) for name, rate in given.items()
            }
        else:
            rates = dict.fromkeys(totals, checked_discount(model, discount))
        if missing := [name for name in totals if name not in rates]:
            cause = f"{quoted(missing[0])} has no rate."
            raise ModelError(cause, mend="Give each total one; it may be 0.")
    counted = {}
    for name, text in totals.items():
        with place(f"total {quoted(name)}"):
            counted[name] = Total(output_tree(model, text), rates[name])
    return counted


def checked_discount(model: Model, given: object) -> float:
    if not 0 <= (rate := number(given)) < 1:
        cause = f"{rate:g} is not a share from 0 up to 1."
        raise ModelError(cause, mend="Write 3% as 0.03.")
    unit = unit_of_time(model.time_unit) or "year"
    units = UNITS_IN_A_YEAR[unit]
    if units > 1 and units * math.log1p(rate) > math.log1p(HIGHEST_YEARLY_RATE):
        raise ModelError(
            f"{rate:g} looks like a yearly rate, but would be taken for each {unit}.",
            mend=f"For {rate:g} a year, pass {(1 + rate) ** (1 / units) - 1:.6g}. If "
            f"you mean each {unit}, multiply the total by {1 + rate:g}^(t0 - t) "
            "instead, with the first of the times for t0.",
        )
    return rate


def _at_own_values(
    model: Model, courses: dict[str, Course], names: list[str]
) -> Comparison:
    """A large model's strategies go in step, as samples do; the rest, one by one."""
    (label, baseline), *others = courses.items()
    count, times = len(model.states), baseline.times
    with place(f"strategy {quoted(label)}"):
        first = baseline.first_of(model)  # before any change, so the same for all
    finished = np.zeros(len(courses), bool)
    if others and count > MANY_STATES:
        size = len(courses) * len(times) * count
        within_limit(size, "values in one result", "Ask for fewer times.")
        out = np.empty((len(times), count + len(names), len(courses)))
        firsts = np.repeat(first[:, None], len(courses), axis=1)
        beside = [course for _, course in others]
        finished = baseline.follow_together(model.vector, firsts, out, beside)
    runs, totals = {}, []
    for i, (name, course) in enumerate(courses.items()):
        if finished[i]:
            y, total = out[:, :count, i].T[:, :, None], out[-1, count:, i]
        else:
            with place(f"strategy {quoted(name)}"):
                run = course.follow(model, first)
            y, total = run.y, run.totals[:, -1]
        runs[name] = OneRun(course, y)
        totals.append(total)
    index = pd.Index(list(courses), name="strategy")
    return Comparison(model, times, pd.DataFrame(totals, index, names), runs, {})


def _over_samples(
    samples: pd.DataFrame,
    courses: dict[str, Course],
    names: list[str],
    executor: Executor | None,
) -> Comparison:
    baseline = next(iter(courses.values()))
    model, times = baseline.model, baseline.times
    _require_labelled(samples)
    require_not_overridden(model, samples)
    shape = len(times), len(model.states)
    size = len(courses) * len(samples) * shape[0] * shape[1]
    within_limit(size, "values in one result", "Ask for fewer times.")
    states = [blank(len(samples), *shape) for _ in courses]
    totals = np.empty((len(courses), len(samples), len(names)))
    chunks = chunks_of(len(samples), len(times), len(model.states) + len(names))
    jobs = (partial(_run_chunk, courses, samples.iloc[rows]) for rows in chunks)
    failed: dict[Hashable, str] = {}
    with progress(len(samples), "samples") as bar:
        for rows, chunk in zip(chunks, results(jobs, executor)):
            for whole, part in zip(states, chunk.states):
                whole[rows] = part
            totals[:, rows] = chunk.totals
            labels = samples.index[rows][list(chunk.failed)].tolist()
            failed |= zip(labels, chunk.failed.values())
            bar.update(chunk.totals.shape[1])
    if failed:
        _report(failed, len(samples))
        kept = ~samples.index.isin(list(failed))
        samples, totals = samples[kept], totals[:, kept]
        states = [each[kept] for each in states]
    runs = {
        name: Ensemble(values, model.states, times, {}, (course, samples))
        for (name, course), values in zip(courses.items(), states)
    }
    index = pd.MultiIndex.from_product(
        [list(courses), samples.index], names=["strategy", "sample"]
    )
    by_row = pd.DataFrame(totals.reshape(len(index), len(names)), index, names)
    return Comparison(model, times, by_row, runs, failed)


def _require_labelled(samples: pd.DataFrame) -> None:
    if not len(samples):
        raise ModelError("samples has no rows.", mend="Give some, or leave it out.")
    if not samples.index.is_unique:
        cause = "samples: two rows have one label, so results couldn't be paired."
        raise ModelError(cause, mend="Pass samples.reset_index(drop=True).")


def _report(failed: dict[Hashable, str], count: int) -> None:
    label, reason = next(iter(failed.items()))
    if len(failed) == count:
        raise ModelError(f"every sample failed. Sample {label}, {reason}")
    warn(
        f"{len(failed):,} of {count:,} samples failed, and are left out of every "
        f"strategy. .failed has the reasons; the first is sample {label}, {reason}"
    )


def _run_chunk(courses: dict[str, Course], samples: pd.DataFrame) -> Chunk:
    baseline = next(iter(courses.values()))
    batch, count = Batch(baseline.model, samples), len(baseline.model.states)
    first = baseline.first_states(batch)  # before any change, so the same for all
    states, totals = [], []
    failed: dict[int, str] = {}
    for name, course in courses.items():
        values = blank(len(samples), len(course.times), count + len(course.totals))
        for row, reason in fill(course, batch, first, values, skip=failed).items():
            failed[row] = f"strategy {quoted(name)}: {reason}"
        states.append(values[:, :, :count])
        totals.append(values[:, -1, count:])
    return Chunk(states, np.array(totals), dict(sorted(failed.items())))
