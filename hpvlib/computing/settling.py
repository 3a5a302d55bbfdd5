"""The disease-free state: where the uninfected states settle when the infected are held at zero."""

from typing import Any

import numpy as np
import pandas as pd

from ..reading.errors import ModelError, place, quoted
from ..reading.model import Model
from ..reading.system import System
from .calculus import Function, Subspace, advance, converged, evaluate, growth_rates, solve
from .flows import structure
from .solver import attempt

IN_SHARES = "Write the model in shares of the population, or balance births and deaths."


def disease_free(model: Model) -> pd.Series:
    """The disease-free state. A state that only counts, and never stops, is NaN."""
    system = model._system
    y, _ = settle(model)
    with np.errstate(all="ignore"):
        points = np.column_stack([y, shared_start(system, model._vector, model._start[:, None])])
        moving = np.abs(evaluate(system.rates(model._vector), points)).sum(axis=1) != 0
    moving[system.active] = False
    return pd.Series(np.where(moving, np.nan, y), index=list(model.states), name="disease-free")


def infected_indices(system: System) -> list[int]:
    return [system.states.index(name) for name in system.infected]


def active_infected(system: System) -> list[int]:
    return [i for i in infected_indices(system) if i in system.active]


def free_indices(system: System) -> list[int]:
    fixed = {*system.infected, *system.trees["disease_free"]}
    return [i for i in system.active if system.states[i] not in fixed]


def shared_start(system: System, p: Any, start: np.ndarray) -> np.ndarray:
    """`start` [state, sample], with each population's infected shared among its uninfected states."""
    y = start.copy()
    y[infected_indices(system)] = 0
    for group, healthy in structure(system).populations:
        total, kept = start[group].sum(axis=0), y[healthy].sum(axis=0)
        y[healthy] *= total / np.where(kept > 0, kept, 1)
        y[healthy[0]] += np.where(kept > 0, 0, total)  # where nobody starts uninfected
    if given := system.trees["disease_free"]:
        y[[system.states.index(name) for name in given]] = evaluate(system.compile(given.values())(p), y)
    return y


def settle(model: Model) -> tuple[np.ndarray, Subspace]:
    """The disease-free state and the subspace that holds it, or a refusal that says what is in the way."""
    system = model._system
    with place(model._source), np.errstate(all="ignore"):
        require_autonomous(system)
        rates, free = system.rates(model._vector), free_indices(system)
        start = shared_start(system, model._vector, model._start[:, None])[:, 0]
        if empty := not model._start.any():
            start[free] = 1.0
        space = Subspace(rates, start, free, [] if empty else structure(system).groups)
        if empty and len(space.laws):
            raise ModelError("the population's size is set by its start, which is empty. Give [initial].")
        guess = start if space.linear else _after_a_long_time(rates, start, space)
        y, found = polish(rates, guess[:, None], start[:, None], space)
        gone = vanished(system, y, start[:, None])[0]
        _require_no_infection(model, y if found[0] and not gone else start[:, None], space.rate)
        if not found[0]:
            raise ModelError(
                f"without infection the population never settles, so there is no disease-free state. {IN_SHARES}"
            )
        if gone:
            raise ModelError(
                f"without infection a population dwindles to nothing, so there is no disease-free state. {IN_SHARES}"
            )
        drift = drifting(system, rates, y, space.rate)[:, 0]
        if drift.any():
            name = model.states[int(drift.argmax())]
            raise ModelError(
                f"[disease_free] is not a steady state: {name} still changes there. Correct it, or leave it out."
            )
    return y[:, 0], space


def require_autonomous(system: System) -> None:
    if timed := [name for name in system.timed if name not in system.counting]:
        raise ModelError(
            f"the equation for {timed[0]} contains t, so there is no steady state and no next-generation R0. "
            "Replace the rate that varies by a constant, such as its mean."
        )


def polish(rates: Function, y: np.ndarray, start: np.ndarray, space: Subspace) -> tuple[np.ndarray, np.ndarray]:
    """Newton's method from each column of `y`; and which columns reached a state that attracts."""
    y, free = y.copy(), space.free
    if not free:
        return y, np.ones(y.shape[1], bool)
    for _ in range(40):
        values, slopes = space.linearise(rates, y)
        step = space.newton_step(values, slopes, y[free] - start[free])
        done = converged(y[free], step)
        y[free] = advance(y[free], step)
        if (done | np.isnan(step).any(axis=0)).all():
            break
    y[free] *= y[free] > 1e-14 * y.max(axis=0)
    steady = (np.abs(values) <= 1e-8 * space.rate * y.max(axis=0) + 1e-300).all(axis=0)
    # A total that one sample keeps may leak in another.
    turnover = np.abs(space.laws) @ np.einsum("sij,js->is", np.abs(slopes), y[free])
    steady &= (np.abs(space.laws @ values) <= 1e-12 * turnover + 1e-15 * space.rate * y.max(axis=0)).all(axis=0)
    return y, done & steady & _attracts(space.restrict(slopes))


def _attracts(slopes: np.ndarray) -> np.ndarray:
    """With no negative entry off the diagonal, J is stable exactly when −J⁻¹·1 > 0: quicker than eigenvalues."""
    size = slopes.shape[1]
    stable = np.asarray(((slopes >= 0) | np.eye(size, dtype=bool)).all(axis=(1, 2)))
    stable &= (solve(slopes, -np.ones((len(slopes), size, 1))) > 0).all(axis=(1, 2))
    stable[~stable] = growth_rates(slopes[~stable]) < 0
    return stable


def vanished(system: System, y: np.ndarray, start: np.ndarray) -> np.ndarray:
    """For each column, whether a population that can be infected has nobody left."""
    gone = np.zeros(y.shape[1], bool)
    for _, healthy in structure(system).populations:
        healthy = [i for i in healthy if i in system.active] or healthy
        gone |= y[healthy].sum(axis=0) <= 1e-12 * start[healthy].sum(axis=0)
    return gone


def drifting(system: System, rates: Function, y: np.ndarray, rate: float) -> np.ndarray:
    """[state, column]: which states that matter are not at rest."""
    result = np.zeros(y.shape, bool)
    result[system.active] = ~(np.abs(evaluate(rates, y)[system.active]) <= 1e-9 * rate * y.max(axis=0))
    return result


def _after_a_long_time(rates: Function, start: np.ndarray, space: Subspace) -> np.ndarray:
    y = start.copy()

    def uninfected(z: np.ndarray, t: float) -> list[float]:
        y[space.free] = z
        all_rates = rates(y, t)
        return [all_rates[i] for i in space.free]

    times = np.array([0, 1e3, 1e6, 1e9]) / space.rate
    run, _ = attempt(uninfected, start[space.free], times, 1e-6, 1e-14 * start.max(), 3000)
    y[space.free] = np.nan if run is None else np.maximum(run[-1], 0)
    return y


def _require_no_infection(model: Model, y: np.ndarray, rate: float) -> None:
    system = model._system
    values = evaluate(system.rates(model._vector), y)[:, 0]
    for i in active_infected(system):
        if not abs(values[i]) <= 1e-20 * rate * y.max():
            name = model.states[i]
            term = quoted(structure(system).largest_term(name, model._vector, y[:, 0]))
            if not np.isfinite(values[i]):
                raise ModelError(
                    f"{term} in the equation for {name} is undefined when nobody is infected. Check [initial]."
                )
            raise ModelError(
                f"infection arrives from outside: {term} feeds {name} when nobody is infected. So there is no "
                "disease-free state and no threshold. For an R0, make that term depend on the infected, or zero."
            )
