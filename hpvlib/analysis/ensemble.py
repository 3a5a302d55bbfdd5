"""Runs of one model over many parameter samples."""

import pickle
from collections.abc import Callable, Collection, Hashable
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hpvlib.analysis.course import Course, output_tree
from hpvlib.analysis.samples import (
    Batch,
    checked_samples,
    progress,
    require_not_overridden,
    results,
)
from hpvlib.analysis.schedule import Changes
from hpvlib.errors import ModelError
from hpvlib.limits import within_limit
from hpvlib.model.model import Model, require_model

Reducer = Callable[[np.ndarray], ArrayLike]
# Samples × states in a chunk: enough to pay for Python, and few enough for the cache.
CHUNK_STATES = 15_000
FEWEST_IN_A_CHUNK = 64  # samples: a large model has more lines of Python to pay for
CHUNK_VALUES = 4_000_000  # 32 MB


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`values[sample, time, state]`, or what `reduce` made of each sample.

    `failed` maps the row of each failed sample to the reason. Its values are NaN.
    `runs["I/N"]` gives any quantity, with a row for each sample.
    """

    values: np.ndarray
    states: tuple[str, ...]
    times: np.ndarray
    failed: dict[Hashable, str]
    # What made the runs, unless they were reduced.
    _made_from: tuple[Course, pd.DataFrame] | None = field(default=None)

    def __getitem__(self, quantity: str) -> pd.DataFrame:
        if self._made_from is None:
            raise ModelError("these runs were reduced.", mend="Leave reduce= out.")
        course, samples = self._made_from
        model, tree = course.model, output_tree(course.model, quantity)
        is_state = tree.kind == "name" and tree.value in self.states
        if not is_state and (name := model.description.bare_field(tree)):
            cause = f"{name} varies with x, and these runs keep only its mean."
            raise ModelError(cause, mend=f"Write mean({name}).")
        sampled = {name: column.to_numpy()[:, None] for name, column in samples.items()}
        y, t = self.values.transpose(2, 0, 1), self.times
        with np.errstate(all="ignore"):
            p = course.values_at(model, t, sampled)
            [values] = model.functions.compile([tree])(p)(y, t)
        values[np.isnan(y[0, :, 0])] = np.nan
        return pd.DataFrame(values, samples.index, pd.Index(t, name="t"))

    def __repr__(self) -> str:
        return (
            f"<Ensemble of {len(self.values):,} samples, {len(self.failed):,} failed>"
        )


class Chunk(NamedTuple):
    values: np.ndarray
    failed: dict[int, str]  # by position in the chunk


def ensemble(
    model: Model,
    samples: pd.DataFrame,
    times: ArrayLike | None = None,
    *,
    changes: Changes | None = None,
    start: float | None = None,
    initial: str | None = None,
    executor: Executor | None = None,
    reduce: Reducer | None = None,
) -> Ensemble:
    """A run for each row of `samples`, each as accurate as `simulate` makes it.

    `reduce` takes a chunk `[sample, time, state]` and returns a row for each sample,
    so that only that is kept. `executor` spreads the chunks over processes or machines.
    """
    require_model(model)
    samples = checked_samples(model, samples)
    course = Course(model, times, changes, start, initial)
    require_not_overridden(model, samples)
    shape = len(course.times), len(model.states)
    kept = shape[0] * shape[1] * (1 if reduce else len(samples))
    within_limit(kept, "values in one result", "Pass reduce=, or ask for fewer times.")
    _require_sendable(reduce, executor)
    chunks = chunks_of(len(samples), *shape)
    values = blank(0 if reduce else len(samples), *shape)
    # Fresh memory for each chunk can cost as much as the arithmetic.
    in_place = executor is None and not reduce

    def job(rows: slice) -> Callable[[], Chunk]:
        into = values[rows] if in_place else None
        return partial(_run_chunk, course, samples.iloc[rows], reduce, into)

    failed: dict[Hashable, str] = {}
    with progress(len(samples), "samples") as bar:
        for rows, chunk in zip(chunks, results(map(job, chunks), executor)):
            if reduce and rows.start == 0:  # only now do we know the shape
                values = blank(len(samples), *chunk.values.shape[1:])
            if not in_place:
                values[rows] = chunk.values
            labels = samples.index[rows][list(chunk.failed)].tolist()
            failed |= zip(labels, chunk.failed.values())
            bar.update(len(chunk.values))
    made_from = None if reduce else (course, samples)
    return Ensemble(values, model.states, course.times, failed, made_from)


def _require_sendable(reduce: Reducer | None, executor: Executor | None) -> None:
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(reduce)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise ModelError(
                "a process pool can't be sent this reduce.",
                mend="Use a def at the top of a module.",
            ) from None


def chunks_of(samples: int, times: int, states: int) -> list[slice]:
    size = max(CHUNK_STATES // states, FEWEST_IN_A_CHUNK)
    size = max(1, min(size, CHUNK_VALUES // (times * states)))
    return [slice(first, first + size) for first in range(0, samples, size)]


def blank(samples: int, *shape: int) -> np.ndarray:
    """[sample, ...], with samples varying fastest in memory, as they do in stepping."""
    return np.moveaxis(np.empty((*shape, samples)), -1, 0)


def fill(
    course: Course,
    batch: Batch,
    first: np.ndarray,
    values: np.ndarray,
    skip: Collection[int] = (),
) -> dict[int, str]:
    """Fill values[sample, time, state or total], and say why any sample failed.

    All samples go together where that works, and the rest one by one. An endemic
    state that is found on the way is kept in `first`. The rows `skip` are not retried.
    """
    finished = course.follow_together(batch.p, first, values.transpose(1, 2, 0))
    failed = {}
    for row in np.flatnonzero(~finished).tolist():
        if row in skip:
            continue
        try:
            model, known = batch.model_at(row), np.isfinite(first[:, row]).all()
            run = course.follow(
                model, first[:, row] if known else course.first_state(model)
            )
        except ModelError as error:
            values[row], failed[row] = np.nan, str(error)
            continue
        values[row] = np.vstack([run.states, run.totals]).T
        if course.is_endemic:
            first[:, row] = run.first
    return failed


def _run_chunk(
    course: Course,
    samples: pd.DataFrame,
    reduce: Reducer | None,
    into: np.ndarray | None,
) -> Chunk:
    batch = Batch(course.model, samples)
    shape = len(samples), len(course.times), len(course.model.states)
    values = blank(*shape) if into is None else into
    failed = fill(course, batch, course.first_states(batch), values)
    if reduce:
        values = np.array(reduce(values), dtype=float)
        if values.shape[:1] != (len(samples),):
            raise ModelError(
                "reduce must return a row for each sample, "
                "as in lambda runs: runs.max(axis=1)."
            )
        values[list(failed)] = np.nan
    return Chunk(values, failed)
