"""Steady states and their stability."""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..reading.errors import ModelError, place
from ..reading.model import Model
from .batch import Points, points
from .calculus import Function, Subspace, advance, converged, evaluate, growth_rates, linearise
from .flows import structure
from .settling import infected_indices, require_autonomous, settle
from .solver import absolute_tolerance, attempt

STARTS = 200


class Search(NamedTuple):
    states: np.ndarray  # [steady state, state], least infected first
    stable: np.ndarray
    continuum: bool


def equilibria(model: Model) -> pd.DataFrame:
    """The isolated non-negative steady states that a search finds, and whether each is "stable".

    The search is Newton's method from 200 fixed starts spread over ten orders of magnitude, within any
    total that the equations keep; and, if nothing stable turns up, from points along a long run.
    States that only count are NaN, and fields are taken as uniform in x.
    Steady states that form a continuum are left out, with a warning and `attrs["continuum"]` set.
    """
    found = search(model)
    if found.continuum:
        warnings.warn(
            f"{model._source}: steady states form a continuum, so where a run ends depends on its start. "
            "Only isolated ones are listed.",
            stacklevel=2,
        )
    elif not found.stable.any() and not np.nansum(found.states[:, infected_indices(model._system)]):
        warnings.warn(
            f"{model._source}: no stable or endemic steady state was found. A run may grow or cycle for ever, or "
            "the search may have missed one. To check, start the model where a long run ends.",
            stacklevel=2,
        )
    table = pd.DataFrame(found.states, columns=list(model.states)).assign(stable=found.stable)
    table.attrs["continuum"] = found.continuum
    return table


def jacobian(model: Model, state: Mapping[str, float] | pd.Series) -> pd.DataFrame:
    """The slope of each rate (rows) with respect to each state (columns) at `state`."""
    return pd.DataFrame(_slopes(model, state)[0], index=list(model.states), columns=list(model.states))


def growth_rate(model: Model, at: Points) -> float | pd.Series:
    """The largest real part of the Jacobian's eigenvalues, without the states that only count.

    A steady state is stable where it is negative. `at` is as for `evaluate`, so each row may have its own parameters.
    """
    active = model._system.active
    rates = growth_rates(_slopes(model, at)[:, active][:, :, active])
    return pd.Series(rates, index=at.index) if isinstance(at, pd.DataFrame) else float(rates[0])


def _slopes(model: Model, at: Points) -> np.ndarray:
    _, p, y = points(model, at)
    with np.errstate(all="ignore"):
        return linearise(model._system.rates(p), y, range(len(y)))[1]


def search(model: Model, starts: int = STARTS) -> Search:
    system, start = model._system, model._start
    with place(model._source):
        require_autonomous(system)
    try:
        healthy = [settle(model)[0]]
    except ModelError:
        healthy = []
    with np.errstate(all="ignore"):
        rates = system.rates(model._vector)
        space = Subspace(rates, start, system.active, structure(system).groups)
        guesses = np.column_stack([*healthy, start, _guesses(model, rates, np.max([start, *healthy], axis=0), starts)])
        roots = _distinct(_newton(rates, guesses, start, space), space.free)
        if not _stable(space.restrict(space.linearise(rates, roots)[1])).any():
            visited = _visited(model, rates, space.rate)
            roots = _distinct(np.hstack([roots, _newton(rates, visited, start, space)]), space.free)
        slopes = space.restrict(space.linearise(rates, roots)[1])
        flat, stable = _on_a_continuum(rates, roots, slopes, space), _stable(slopes)
    order = [i for i in np.lexsort([roots.sum(axis=0), roots[infected_indices(system)].sum(axis=0)]) if not flat[i]]
    states = np.full((len(order), len(start)), np.nan)
    states[:, space.free] = roots[space.free][:, order].T
    return Search(states, stable[order], bool(flat.any()))


def _stable(slopes: np.ndarray) -> np.ndarray:
    return growth_rates(slopes) < -1e-12 * np.abs(np.einsum("sii->si", slopes)).max(axis=1, initial=0)


def _visited(model: Model, rates: Function, rate: float) -> np.ndarray:
    """Points along a long run, which have the states' true sizes; and its means, which lie inside a cycle."""
    start, times = model._start, np.linspace(0, 1e4 / rate, 301)
    run, _ = attempt(rates, start, times, 1e-4, absolute_tolerance(start), 300)
    if run is None:
        return start[:, None].copy()
    means = np.cumsum(run, axis=0) / np.arange(1, 302)[:, None]
    return np.maximum(np.vstack([run[::15], means[::15]]).T, 0)


def _guesses(model: Model, rates: Function, typical: np.ndarray, count: int) -> np.ndarray:
    """Random points, a third of them with some infected states at zero, and the empty state."""
    system, random = model._system, np.random.default_rng(0)
    scale = np.full(len(typical), typical.max() or 1.0)
    for group in structure(system).groups:
        scale[group] = typical[group].sum() or scale[group]
    infected = np.isin(system.states, system.infected)[:, None]
    # Each point has its own level of infection, since the states of one disease rise and fall together.
    levels = np.where(infected, random.uniform(-5, 0.5, count), random.uniform(-1, 0.5, count))
    guesses = scale[:, None] * 10 ** (levels + random.uniform(-1.5, 0.3, (len(scale), count)))
    guesses[:, ::3] *= ~(infected & (random.random(guesses[:, ::3].shape) < 0.5))
    guesses[:, ::5] *= 10 ** random.uniform(0, 4, guesses[0, ::5].shape)  # the start may be far too small
    # A virus has a unit of its own, and its start says nothing of its size. Put it in balance with its hosts.
    for group in structure(system).groups:
        for i in group if infected[group].all() else []:
            values, slopes = linearise(rates, guesses, [i])
            balanced = guesses[i] - values[i] / slopes[:, i, 0]
            guesses[i] = np.where((balanced >= 0) & (balanced < np.inf), balanced, guesses[i])
    guesses[:, -1] = 0
    return guesses


def _newton(rates: Function, y: np.ndarray, start: np.ndarray, space: Subspace) -> np.ndarray:
    free, roots, floor = space.free, [], 1e-13 * (start.max() or 1.0)

    def rounding(states: np.ndarray) -> np.ndarray:
        """What is left of births and deaths that cancel. They keep the start's total, so no more heads count."""
        return 1e-15 * space.rate * np.minimum(states[free], start.sum())

    for _ in range(50):
        values, slopes = space.linearise(rates, y)
        offset = y[free] - start[free, None]
        step = space.newton_step(values, slopes, offset)
        if (singular := np.isnan(step).any(axis=0) & np.isfinite(slopes).all(axis=(1, 2))).any():
            laws = np.broadcast_to(space.laws, (singular.sum(), *space.laws.shape))
            inverse = np.linalg.pinv(np.concatenate([slopes[singular], laws], axis=1))
            step[:, singular] = -np.einsum("sij,js->is", inverse, np.vstack([values, space.laws @ offset])[:, singular])
        balanced = np.abs(values) <= 1e-12 * np.einsum("sij,js->is", np.abs(slopes), y[free]) + rounding(y)
        in_total = (np.abs(space.laws @ offset) <= 1e-10 * start.sum()).all(axis=0)
        at_rest = balanced.all(axis=0) & in_total
        done = at_rest | converged(y[free], step)
        y[free] = np.where(at_rest, y[free], advance(y[free], step))
        y[free] *= y[free] > np.maximum(
            1e-14 * y[free].max(axis=0, initial=0), floor * (y[free].max(axis=0, initial=0) < floor)
        )
        roots.append(y[:, done])
        y = y[:, ~done & np.isfinite(y).all(axis=0) & (y.max(axis=0) < 1e30 * floor)]
        if not y.size:
            break
    found = np.hstack(roots)
    values, slopes = space.linearise(rates, found)
    size = np.einsum("sij,js->is", np.abs(slopes), found[free])
    allowed = 1e-8 * size + 1e-14 * size.max(axis=0, initial=0) + rounding(found)
    return found[:, (np.abs(values) <= allowed).all(axis=0)]


def _distinct(roots: np.ndarray, free: list[int]) -> np.ndarray:
    kept = []
    while roots.size:
        kept.append(first := roots[:, :1])
        near = np.abs(roots - first)[free] <= 1e-6 * first[free] + 1e-11 * first[free].max(initial=0)
        roots = roots[:, ~near.all(axis=0)]
    return np.hstack([roots, *kept])


def _on_a_continuum(rates: Function, roots: np.ndarray, slopes: np.ndarray, space: Subspace) -> np.ndarray:
    """Roots with a singular Jacobian are part of a continuum if the search found several, or if a step
    along a null direction stays at rest."""
    flat = np.zeros(roots.shape[1], bool)
    if not slopes.size:
        return flat
    finite = np.isfinite(slopes).all(axis=(1, 2))
    sizes = np.abs(np.linalg.eigvals(np.where(finite[:, None, None], slopes, 0)))
    singular = finite & (sizes.min(axis=1) <= 1e-11 * sizes.max(axis=1))
    if singular.sum() > 4:
        return singular
    for i in np.flatnonzero(singular):
        scale = roots[:, i].max() or 1.0
        moved = roots[:, [i]].copy()
        moved[space.free, 0] += 1e-2 * scale * space.basis @ np.linalg.svd(slopes[i])[2][-1]
        flat[i] = np.abs(evaluate(rates, moved)[space.free]).max() <= 1e-12 * space.rate * scale
    return flat
