"""R0 by the next-generation matrix (van den Driessche & Watmough 2002), with its conditions checked."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, overload

import numpy as np
import pandas as pd

from ..reading.compiler import Binder
from ..reading.errors import ModelError, place, quoted
from ..reading.expressions import walk
from ..reading.model import Model
from ..reading.system import System
from .algebra import plain
from .batch import Batch, checked_samples
from .calculus import PROBES, evaluate, linearise, solve
from .flows import generic_values, structure
from .settling import active_infected, drifting, polish, require_autonomous, settle, shared_start, vanished

CHUNK_ENTRIES = 100_000


@overload
def r0(model: Model) -> float: ...
@overload
def r0(model: Model, samples: pd.DataFrame) -> pd.Series: ...
def r0(model: Model, samples: pd.DataFrame | None = None) -> float | pd.Series:
    """The basic reproduction number, or one for each row of `samples`. It is right, or it is refused."""
    if samples is None:
        return float(generations(model).radius()[0])
    return r0_over(model, samples, strict=True)


class Generations:
    """F and V [sample, infected, infected] at the disease-free states `y` [state, sample]."""

    def __init__(self, system: System, p: Any, y: np.ndarray) -> None:
        self.system, self.p, self.y = system, p, y
        self.infected = active_infected(system)
        self.names = [system.states[i] for i in self.infected]
        new, rates, self.rows = _functions(system)
        self.rates = rates(p)
        self.F = linearise(new(p), y, self.infected)[1]
        self.arising, self.J = linearise(self.rates, y, self.infected)
        self.V = self.F - self.J
        self.stay = solve(self.V, np.broadcast_to(np.eye(len(self.names)), self.V.shape))

    def matrix(self) -> np.ndarray:
        """FV⁻¹, cut down to the states in which infection begins."""
        return self.F[:, self.rows] @ self.stay[:, :, self.rows]

    def radius(self) -> np.ndarray:
        K = np.nan_to_num(self.matrix(), posinf=0, neginf=0)
        return np.abs(K[:, 0, 0]) if len(self.rows) == 1 else np.abs(np.linalg.eigvals(K)).max(axis=1)

    def faults(self) -> Iterator[tuple[np.ndarray, Callable[[str, str], str]]]:
        """For each condition: where it fails [sample, row, column], and a message about those two states."""
        exits = np.einsum("sii->si", self.V)[:, :, None]
        tiny = 1e-12 * (np.abs(self.F) + np.abs(self.J)) + 1e-15 * np.abs(exits).max(axis=1, keepdims=True)
        rough = ~np.isfinite(self.V)
        if _has_powers(self.system):
            other = linearise(self.rates, self.y, self.infected, step=1e-60)[1]
            rough |= np.abs(other - self.J) > 1e-6 * np.abs(self.J) + tiny
        yield (
            rough,
            lambda a, b: (
                f"the equation for {a} has no slope with respect to {b} when nobody is infected. "
                "Look for a power other than 1, a root, or a division by an infected state."
            ),
        )
        yield (
            -tiny > self.F,
            lambda a, b: (
                f"the new infections of {a}, {self.term(a)}, fall as {b} rises. Check the values that are shares."
            ),
        )
        yield (
            (tiny < self.V) & ~np.eye(len(self.names), dtype=bool),
            lambda a, b: f"{b} drains {a} even when {a} is empty. Check the signs of its equation, and any shares.",
        )
        # Blame the states that have no way out, or, if each has one, those whose infected stay for ever.
        returns = np.einsum("sii->si", self.stay)[:, :, None] * exits  # how often one infected enters each state
        closed = exits <= np.einsum("sii->si", tiny)[:, :, None]
        lingering = closed | ~(self.stay.sum(axis=1)[:, :, None] > 0) | (returns > 1e12)
        stuck = lingering & (closed | ~closed.any(axis=1, keepdims=True))
        yield (
            stuck,
            lambda a, _: (
                f"the infected in {a} would not die out even with no new infections. Give {a} a way out, "
                "or list the gains that are infections under [new_infections]."
            ),
        )

    def feeders(self) -> np.ndarray:
        """[sample, infected, state]: where an uninfected state turns into, or causes, infection."""
        result = np.zeros((self.y.shape[1], len(self.names), len(self.y)), bool)
        others = [i for i in self.system.active if i not in self.infected]
        if others and evaluate(self.rates, _probe(self.y, others)).any():
            slopes = linearise(self.rates, self.y, others)[1]
            result[:, :, others] = np.abs(slopes) > 1e-15 * np.abs(np.einsum("sii->si", self.V))[:, :, None]
        return result

    def term(self, name: str) -> str:
        return quoted(plain(structure(self.system).new_infections[name]))


def _probe(y: np.ndarray, states: list[int]) -> np.ndarray:
    """`y` with `states` at unremarkable positive values."""
    result = y.copy()
    result[states] = PROBES[: len(states), :1] * (y.max() or 1.0)
    return result


@lru_cache(maxsize=64)
def _has_powers(system: System) -> bool:
    trees = [*system.equations.values(), *system.definitions.values()]
    return any(node.kind == "power" or node.value == "sqrt" for tree in trees for node in walk(tree))


@lru_cache(maxsize=64)
def _functions(system: System) -> tuple[Binder, Binder, list[int]]:
    """New infections and rates of the infected states, and the rows of F that can be other than zero."""
    parts = structure(system)
    infected = active_infected(system)
    names = [system.states[i] for i in infected]
    terms = [parts.new_infections[name] for name in names]
    if not any(term != 0 for term in terms):
        raise ModelError(
            "no new infection was found: no infected state has a gain that depends on both an infected and an "
            "uninfected state. Give the terms under [new_infections]."
        )
    new = parts.compile(terms)
    y = _probe(np.zeros((len(system.states), 1)), [i for i in range(len(system.states)) if i not in infected])
    F = linearise(new(generic_values(system, 1)), y, infected)[1][0]
    if not (rows := np.flatnonzero(~(np.abs(F) <= 1e-80).all(axis=1)).tolist()):
        term = next(term for term in terms if term != 0).as_ordered_terms()[0]
        raise ModelError(
            f"F vanishes at the disease-free state: new infections such as {quoted(plain(term))} need two infected "
            "quantities at once. A small outbreak always dies out, so no R0 marks a threshold. Use equilibria instead."
        )
    return new, system.compile(system.equations[name] for name in names), rows


def generations(model: Model) -> Generations:
    """The next-generation matrices of one model, once every condition is found to hold."""
    y, _ = settle(model)
    with place(model._source), np.errstate(all="ignore"):
        result = Generations(model._system, model._vector, y[:, None])
        for row, column in np.argwhere(result.feeders()[0]):
            feeder = model.states[column]
            raise ModelError(
                f'{feeder} feeds {result.names[row]}, so it carries the infection. List "{feeder}" as infected.'
            )
        for where, message in result.faults():
            for row, column in np.argwhere(where[0]):
                raise ModelError(f"there is no R0 at these values: {message(result.names[row], result.names[column])}")
    return result


def r0_over(model: Model, samples: pd.DataFrame, strict: bool) -> pd.Series:
    """All rows at once where that is safe, the rest one by one. Unless `strict`, a refusal gives NaN."""
    samples = checked_samples(model, samples)
    with place(model._source):
        require_autonomous(model._system)
    values = np.full(len(samples), np.nan)
    size = max(1, CHUNK_ENTRIES // len(model.states) ** 2)
    for first in range(0, len(samples), size):
        batch = Batch(model, samples.iloc[first : first + size])
        values[first : first + size] = _together(batch)
        for i in np.flatnonzero(np.isnan(values[first : first + size])).tolist():
            try:
                values[first + i] = r0(batch.row(i))
            except ModelError as error:
                if strict:
                    raise ModelError(f"samples, row {samples.index[first + i]}: {error}") from None
    return pd.Series(values, index=samples.index, name="R0")


def _together(batch: Batch) -> np.ndarray | float:
    """R0 for each row, with NaN wherever a condition is in doubt. The middle row lends its subspace."""
    system, sound = batch.model._system, np.flatnonzero(batch.sound)
    if not len(sound):
        return np.nan
    with np.errstate(all="ignore"):
        try:
            anchor, space = settle(batch.row(sound[len(sound) // 2]))
            rates, start = system.rates(batch.p), shared_start(system, batch.p, batch.start)
            guess = np.where(batch.sound, start, np.nan)
            guess[space.free] = anchor[space.free, None]
            y, ok = polish(rates, guess, start, space)
            result = Generations(system, batch.p, y)
        except ModelError:
            return np.nan
        ok &= batch.sound & ~vanished(system, y, start) & ~drifting(system, rates, y, space.rate).any(axis=0)
        ok &= (np.abs(result.arising) <= 1e-20 * space.rate * y.max(axis=0)).all(axis=0)
        for where in [result.feeders(), *(where for where, _ in result.faults())]:
            ok &= ~where.any(axis=(1, 2))
        return np.where(ok, result.radius(), np.nan)


def elasticities(model: Model) -> pd.Series:
    """Percent change in R0 for a one percent rise in each parameter.

    NaN means that any change of that parameter alone leaves the model without an R0.
    """
    base, h = r0(model), 1e-4
    if base == 0:
        raise ModelError(f"{model._source}: R0 is 0 at these values, so it has no percent change.")
    count = len(model.values)
    factors = 1 + h * np.kron(np.array([[-2], [-1], [1], [2]]), np.eye(count))
    samples = pd.DataFrame(factors * model._vector, columns=list(model.values))
    far_down, down, up, far_up = r0_over(model, samples, strict=False).to_numpy().reshape(4, count) / base
    slope = (8 * (up - down) - (far_up - far_down)) / (12 * h)
    for one_sided in ((3 - 4 * down + far_down), (4 * up - far_up - 3), 0 * _unused(model)):  # at a bound
        slope = np.where(np.isnan(slope), one_sided / (2 * h), slope)
    return pd.Series(slope.round(9) + 0.0, index=list(model.values), name="elasticity")


def _unused(model: Model) -> np.ndarray:
    """0 for parameters that no equation holds, such as the number of cells; else NaN."""
    used = model._system.used_in("equations")
    return np.array([np.nan if name in used else 0.0 for name in model.values])
