"""Runs of one model over many parameter samples."""

import pickle
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from ..reading.errors import ModelError, within_limit
from ..reading.model import Model
from .batch import Batch, checked_samples
from .simulation import checked_times, shares, states_at
from .stepping import step_together

Reducer = Callable[[np.ndarray], ArrayLike]
Chunk = tuple[np.ndarray, dict[Hashable, str]]
CHUNK_STATES = 15_000  # samples × states: enough to pay for Python, and few enough for the processor's cache
CHUNK_VALUES = 4_000_000
CHUNKS_IN_FLIGHT = 256
QUIET_SECONDS = 3  # before a progress bar shows


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`values[sample, time, state]`, or what `reduce` made of each sample.

    `failed` maps the row of each failed sample to the reason. Its values are NaN.
    """

    values: np.ndarray
    states: tuple[str, ...]
    times: np.ndarray
    failed: dict[Hashable, str]

    def __repr__(self) -> str:
        return f"<Ensemble of {len(self.values):,} samples, {len(self.failed):,} failed>"


def ensemble(
    model: Model,
    samples: pd.DataFrame,
    times: ArrayLike | None = None,
    *,
    executor: Executor | None = None,
    reduce: Reducer | None = None,
) -> Ensemble:
    """A run for each row of `samples`, each as accurate as `simulate` makes it.

    `reduce` takes a chunk `[sample, time, state]` and returns a row for each sample, so that only that is
    kept. `executor` spreads the chunks over processes or machines.
    """
    samples, times = checked_samples(model, samples), checked_times(model, times)
    each = len(times) * len(model.states)
    within_limit(
        each * (1 if reduce else len(samples)), "values in one result", "Pass reduce=, or ask for fewer times."
    )
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(reduce)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise ModelError("a process pool can't be sent this reduce. Use a def at the top of a module.") from None
    size = max(1, min(CHUNK_STATES // len(model.states), CHUNK_VALUES // each))
    starts = range(0, len(samples), size)
    values = _blank(0 if reduce else len(samples), len(times), len(model.states))
    in_place = executor is None and not reduce  # fresh memory for each chunk can cost as much as the arithmetic
    jobs = (
        (model, samples.iloc[i : i + size], times, reduce, values[i : i + size] if in_place else None) for i in starts
    )
    failed: dict[Hashable, str] = {}
    with tqdm(total=len(samples), unit=" samples", delay=QUIET_SECONDS, leave=False) as progress:
        for i, (block, failures) in zip(starts, _results(jobs, executor)):
            if reduce and i == 0:
                values = _blank(len(samples), *block.shape[1:])
            if not in_place:
                values[i : i + size] = block
            failed |= failures
            progress.update(len(block))
    return Ensemble(values, model.states, times, failed)


def _blank(samples: int, *shape: int) -> np.ndarray:
    """An array [sample, ...] in which samples vary fastest in memory, as they do while stepping."""
    return np.moveaxis(np.empty((*shape, samples)), -1, 0)


def _results(jobs: Iterator[tuple[Any, ...]], executor: Executor | None) -> Iterator[Chunk]:
    """In order, without queueing all of a huge job at once."""
    if executor is None:
        yield from (_run_chunk(*job) for job in jobs)
        return
    waiting: deque[Future[Chunk]] = deque()
    try:
        for job in jobs:
            waiting.append(executor.submit(_run_chunk, *job))
            while waiting and (waiting[0].done() or len(waiting) >= CHUNKS_IN_FLIGHT):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _run_chunk(
    model: Model, samples: pd.DataFrame, times: np.ndarray, reduce: Reducer | None, into: np.ndarray | None
) -> Chunk:
    batch = Batch(model, samples)
    values = _blank(len(samples), len(times), len(model.states)) if into is None else into
    out = values.transpose(1, 2, 0)
    done = np.zeros(len(samples), bool)
    if batch.sound.any() and not model._system.timed:
        with np.errstate(all="ignore"):
            start = np.where(batch.sound, batch.start, np.nan)
            done = step_together(model._system.rates(batch.p), start, times, out)
            for group in shares(model, model._start):  # a single run holds their sum; see `shares`
                done &= np.abs(out[-1, group].sum(axis=0) - 1) < 1e-10
    failed = {}
    for i in np.flatnonzero(~done).tolist():
        try:
            out[:, :, i] = states_at(batch.row(i), times)
        except ModelError as error:
            out[:, :, i], failed[i] = np.nan, str(error)
    if reduce:
        values = np.array(reduce(values), dtype=float)
        if values.shape[:1] != (len(samples),):
            raise ModelError("reduce must return a row for each sample, as in lambda runs: runs.max(axis=1).")
        values[list(failed)] = np.nan
    return values, dict(zip(samples.index[list(failed)].tolist(), failed.values()))
