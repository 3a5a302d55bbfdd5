"""One run of a model."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..reading.compiler import ON_ARRAYS, Binder
from ..reading.errors import ModelError, place, within_limit
from ..reading.expressions import Node, number
from ..reading.model import Model
from ..reading.sections import table
from ..reading.system import System
from .calculus import PROBES, evaluate
from .diffusion import Grid
from .flows import structure
from .solver import Problem, UndefinedRate

Changes = Mapping[float, Mapping[str, float]]


def simulate(model: Model, times: ArrayLike | None = None, changes: Changes | None = None) -> pd.DataFrame:
    """The states, then the definitions that vary, at `times`. Fields come as their means over x.

    The run starts at t = 0. `changes={10: {"theta": 0.9}}` sets parameters from t = 10 on.
    """
    times = checked_times(model, times)
    bind, columns = _outputs(model._system)
    blocks = []
    for stage, at, y in _stages(model, times, changes):
        with np.errstate(all="ignore"):
            block = evaluate(bind(stage._vector), y, at if y.ndim == 2 else at[:, None])
        blocks.append(block if y.ndim == 2 else block.mean(axis=2))
    values = np.concatenate(blocks, axis=1)
    if not np.isfinite(values).all():
        column, row = np.argwhere(~np.isfinite(values))[0]
        raise ModelError(f"{model._source}, definition of {columns[column]}: {_undefined(times[row])}")
    return pd.DataFrame(values.T, index=pd.Index(times, name="t"), columns=columns.view(), copy=False)


def simulate_fields(
    model: Model, times: ArrayLike | None = None, changes: Changes | None = None
) -> dict[str, pd.DataFrame]:
    """Each field as a table, with a row for each time and a column for each cell's centre."""
    if not model._system.fields:
        raise ModelError(f"{model._source} has no fields. Add [diffusion] and [space], or use simulate.")
    times = checked_times(model, times)
    y = np.concatenate([y for _, _, y in _stages(model, times, changes)], axis=1)
    t, x = pd.Index(times, name="t"), pd.Index(model._grid(), name="x")
    return {name: pd.DataFrame(y[model.states.index(name)], t, x) for name in model._system.fields}


def checked_times(model: Model, times: ArrayLike | None) -> np.ndarray:
    try:
        result = np.linspace(0, model.horizon, 201) if times is None else np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        result = np.array([])
    if not (
        result.ndim == 1 and len(result) and result[0] >= 0 and result[-1] < np.inf and (result[1:] > result[:-1]).all()
    ):
        raise ModelError("times must be numbers that rise, from 0 or later: for example numpy.linspace(0, 20, 201).")
    return result


def states_at(model: Model, times: np.ndarray) -> np.ndarray:
    """[time, state], for callers that need no table."""
    [(_, _, y)] = _stages(model, times, None)
    return y.T if y.ndim == 2 else y.mean(axis=2).T


@lru_cache(maxsize=64)
def _outputs(system: System) -> tuple[Binder, pd.Index]:
    names = [*system.states, *system.varying]
    functions = ON_ARRAYS | {"mean": lambda field: field.mean(axis=-1, keepdims=True)}
    return system.compile((Node("name", name) for name in names), functions), pd.Index(names)


def _stages(model: Model, times: np.ndarray, changes: Changes | None) -> list[tuple[Model, np.ndarray, np.ndarray]]:
    """For each stretch between changes: its model, its times, and [state, time] or [state, time, cell]."""
    grid = Grid(model) if model._system.fields else None
    y = grid.start(model) if grid else model._start
    within_limit(len(times) * len(y), "values in one result", "Ask for fewer times.")
    stages = _schedule(model, changes, times[-1]) if changes else [(0.0, model)]
    results = []
    for (begin, stage), end in zip(stages, [*(t for t, _ in stages[1:]), np.inf]):
        wanted = times[times.searchsorted(begin) : times.searchsorted(end)]
        # Times within rounding of the start would upset the solver.
        clock = np.where(wanted <= begin * (1 + 1e-14), begin, wanted)
        problem = grid.problem(stage) if grid else Problem(_float_rates(stage, y), model.states)
        run, stops = _solve(stage, problem, y, clock, begin, min(end, times[-1]), grid)
        y = run[-1]
        run = run[stops.searchsorted(clock)]
        results.append((stage, wanted, grid.unpack(run) if grid else run.T))
    return results


def shares(model: Model, y: np.ndarray) -> list[list[int]]:
    """The groups of states that add up to 1 at `y`, and that the equations keep so.

    In such models a sum slightly off 1 often drifts further, so that rounding alone can ruin a long run.
    """
    if y.max() > 1 or y.sum() < 1 - 1e-12:
        return []
    groups = [group for group in structure(model._system).groups if len(group) > 1 and abs(y[group].sum() - 1) < 1e-9]
    points = PROBES[: len(y)].copy()
    for group in groups:
        points[group] /= points[group].sum(axis=0)
    with np.errstate(all="ignore"):
        rates = evaluate(model._system.rates(model._vector), points)
    return [group for group in groups if (np.abs(rates[group].sum(axis=0)) < 1e-13 * np.abs(rates).max()).all()]


def _float_rates(model: Model, start: np.ndarray) -> Any:
    try:
        rates = model._system.float_rates(model._vector.tolist())
    except (ArithmeticError, ValueError):  # numpy carries on with inf or nan, and the run reports it
        with np.errstate(all="ignore"):
            return model._system.rates(model._vector)

    def at_whole_shares(y: np.ndarray, t: float) -> Any:
        y = y.copy()
        for group in groups:
            y[group] /= y[group].sum()
        return rates(y, t)

    return at_whole_shares if (groups := shares(model, start)) else rates


def _schedule(model: Model, changes: Changes, last: float) -> list[tuple[float, Model]]:
    with place("changes"):
        steps = {number(t): table(values) for t, values in table(changes).items()}
        stages = {0.0: model}
        for t, values in sorted(steps.items()):
            if t < 0:
                raise ModelError(f"t = {t:g} lies before the run, which starts at 0.")
            stage = stages[t] = stages[max(stages)].with_values(**values)
            if model._system.fields and not np.array_equal(stage._grid(), model._grid()):
                raise ModelError("the length and the cells of the space can't change during a run.")
    return [(t, stage) for t, stage in stages.items() if t <= last]


def _solve(
    model: Model, problem: Problem, y: np.ndarray, times: np.ndarray, begin: float, end: float, grid: Grid | None
) -> tuple[np.ndarray, np.ndarray]:
    if end <= begin * (1 + 1e-14):
        return y[None], np.array([begin])
    stops = times
    if len(times) < 50 or times[0] != begin or times[-1] != end:  # extra stops catch a dip below zero
        extra = np.linspace(begin, end, 50)
        stops = np.union1d(times, extra)
    if model._system.timed:
        stops = np.union1d(stops, _turning_points(model, begin, end))
        apart = np.diff(stops, prepend=-np.inf) > 1e-13 * stops
        problem.options["tcrit"] = stops[apart]
        run = _named_failure(model, problem, y, stops[apart], grid)
        return run[np.cumsum(apart) - 1], stops
    return _named_failure(model, problem, y, stops, grid), stops


def _named_failure(model: Model, problem: Problem, y: np.ndarray, stops: np.ndarray, grid: Grid | None) -> np.ndarray:
    try:
        return problem.solve(y, stops)
    except UndefinedRate as error:
        point = grid.unpack(error.y[None])[:, 0] if grid else error.y[:, None]
        with np.errstate(all="ignore"):
            finite = np.isfinite(evaluate(model._system.rates(model._vector), point, error.t)).all(axis=1)
        name = model.states[int(finite.argmin())]
        raise ModelError(f"{model._source}, equation for {name}: {_undefined(error.t)}") from None
    except ModelError as error:
        raise ModelError(f"{model._source}: {error}") from None


def _undefined(t: float) -> str:
    return (
        f"it is not a finite number at t = {t:.3g}. Look for a division by zero, such as by an empty "
        "population, or a root or log of a number below zero; and check [initial]."
    )


def _turning_points(model: Model, begin: float, end: float) -> np.ndarray:
    """Times at which the solver must stop, so that it can't step over a pulse.

    The rates are scanned at 200,000 times with the states held still. A stop is put wherever one of them
    has moved by an eighth of its range, or bends sharply.
    """
    system = model._system
    t = np.linspace(begin, end, 200_001)
    point = (model._start.max() or 1.0) * PROBES[: len(model.states), :1]
    stops = [t[::1000]]
    for name in system.timed:
        with np.errstate(all="ignore"):
            rate = np.nan_to_num(evaluate(system.compile([system.equations[name]])(model._vector), point, t)[0])
            moved = np.cumsum(np.abs(np.diff(rate))) / (np.ptp(rate) / 8 or 1.0)
            bend = np.abs(np.diff(rate, 2))
        marks = np.flatnonzero(np.diff(np.floor(moved), prepend=0) > 0)
        sharp = np.flatnonzero(bend > 20 * bend.mean() + 1e-12 * np.abs(rate).max())
        stops += [t[marks], t[marks + 1], t[sharp + 1]]
    return np.concatenate(stops)
