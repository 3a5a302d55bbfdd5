"""Steady states: all that a wide search finds, and the endemic one that a start has."""

import itertools
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from hpvlib.analysis.disease_free import (
    find_disease_free,
    is_renewed,
    require_autonomous,
)
from hpvlib.analysis.r0 import generations_of
from hpvlib.analysis.settle import Settled, rates_at, rough_run, settle, subspace_of
from hpvlib.errors import ModelError, place, warn
from hpvlib.model.model import Model, require_model
from hpvlib.model.names import unused_name
from hpvlib.numerics.matrices import LARGE, NEUTRAL, attracts, diagonals, null_vectors
from hpvlib.numerics.roots import (
    AT_REST,
    Root,
    Subspace,
    in_chunks,
    newton,
    roots_beside,
    with_own_jacobian,
)
from hpvlib.numerics.slopes import (
    Binder,
    Function,
    Parameters,
    linearise,
    parameters_at,
    probes,
)

STARTS = 200
MOST_STATES_SEARCHED = 100  # of a larger model, only runs are tried
# Two roots are one if each state agrees to SAME_STATE of itself, which allows for the
# slow convergence at a fold, or to SAME_AS_ZERO of the largest.
SAME_STATE, SAME_AS_ZERO = 1e-6, 1e-11
SINGULAR = 1e-11  # the smallest eigenvalue, to the largest
MOST_SINGULAR_ROOTS = 4  # more than this are no coincidence, but a continuum
STEP_ALONG_A_CONTINUUM = 0.01  # of the largest state
# Ranges in powers of ten, around the size of a state's population.
INFECTED_LEVELS = (-5, 0.5)
UNINFECTED_LEVELS = (-1, 0.5)
SCATTER = (-1.5, 0.3)  # of each state around its level
ENLARGEMENT = (0, 4)  # of every fifth guess, since the start may be far too small
LONG_RUN = 1e4  # in units of the fastest time scale
RUN_TIMES, TIMES_BETWEEN_GUESSES = 301, 15
MOST_MIXTURES, STARTS_FOR_A_MIXTURE = 63, 10  # six strains, in every combination
SEEDED = 0.5  # of each population: more than any outbreak needs to take hold


class SteadyStates(NamedTuple):
    states: np.ndarray  # [steady state, state], least infected first
    stable: np.ndarray
    endemic: np.ndarray
    continuum: bool

    def to_frame(self, model: Model) -> pd.DataFrame:
        table = pd.DataFrame(self.states, columns=list(model.states))
        return table.assign(**{unused_name("stable", model.states): self.stable})


def equilibria(model: Model) -> pd.DataFrame:
    """The isolated non-negative steady states that a search finds, and if "stable".

    The search is Newton's method from 200 fixed starts, spread over ten orders of
    magnitude, within any total that the equations keep; from more where each strain is
    absent; and, if nothing stable turns up, from points along a long run. States that
    only count are NaN, and fields are taken as uniform in x. Steady states that form a
    continuum are left out, with a warning and `attrs["continuum"]` set.

    Above 100 states there is no search, and a warning says so. The rows are then the
    disease-free state, and those that runs lead to.
    """
    require_model(model)
    is_large = len(model.states) > MOST_STATES_SEARCHED
    found = find_steady_states(model, by_a_run=True)
    if found.continuum and not len(found.states) and _has_a_neutral_size(model):
        raise ModelError(
            "the population's size is neutral: without infection it stays whatever it "
            "is, and infection changes it. So no state is steady in numbers, but for a "
            "continuum without infection.",
            mend="Ask for the equilibria of model.in_shares().",
        ).at(model.source)
    if is_large:
        warn(
            f"{model.source}: with more than {MOST_STATES_SEARCHED} states, equilibria "
            "lists only the disease-free state and those that runs lead to. There may "
            "be others."
        )
    elif found.continuum:
        warn(
            f"{model.source}: steady states form a continuum, so where a run ends "
            "depends on its start. Only isolated ones are listed."
        )
    elif not (found.stable.any() or found.endemic.any()):
        warn(
            f"{model.source}: no stable or endemic steady state was found. A run may "
            "grow or cycle for ever, or the search may have missed one. To check, "
            "start the model where a long run ends."
        )
    table = found.to_frame(model)
    table.attrs["continuum"] = found.continuum
    return table


def _has_a_neutral_size(model: Model) -> bool:
    """Where steady states form a continuum: whether births keep some hosts going."""
    return any(is_renewed(model, members) for members in model.hosts)


# The wide search


def find_steady_states(
    model: Model,
    starts: int = STARTS,
    held: Collection[int] = (),
    t: float | None = None,
    by_a_run: bool = False,
) -> SteadyStates:
    """With no `starts`, only runs are tried. The states `held` stay empty.

    `by_a_run` adds where the start leads to the guesses, which takes longer.
    """
    known = [model.start]
    if t is None:
        with place(model.source):
            require_autonomous(model)
    with suppress(ModelError):
        known.insert(0, find_disease_free(model).y)
    binder, active = rates_at(model, t or 0.0), model.description.active
    with np.errstate(all="ignore"):
        rates = binder(model.vector)
        subspace = subspace_of(model, rates, model.start, held)

        def roots_from(guesses: np.ndarray) -> np.ndarray:
            guesses[list(held)] = 0
            return _roots_from(binder, model, guesses, subspace)

        if searches := starts > 0 and len(model.states) <= MOST_STATES_SEARCHED:
            guesses = _scattered(model, rates, np.max(known, axis=0), starts)
            if by_a_run and np.isfinite(end := _endemic_by_runs(model, [], 0.0)).all():
                known.append(end)
            roots = roots_from(np.column_stack([*known, guesses]))
        else:
            absent = _absent_strains(model, rates) if starts else []
            ends = [
                _endemic_by_runs(model, [*held, *a], t or 0.0) for a in [[], *absent]
            ]
            roots = np.column_stack([*known[:-1], *ends])
            roots = roots[:, np.isfinite(roots[0])]
        roots = _distinct(roots, active)
        stable, singular = _classify(rates, roots, subspace)
        if searches and not stable.any():
            more = roots_from(_along_a_run(model, subspace, t or 0.0))
            roots = _distinct(np.hstack([roots, more]), active)
            stable, singular = _classify(rates, roots, subspace)
        on_continuum = _on_a_continuum(rates, roots, singular, subspace)

    infected = roots[model.description.active_infected].sum(axis=0)
    # To nine digits, so that states which mirror each other keep one order.
    keys = [*roots[active][::-1] * -1, roots[active].sum(axis=0), infected]
    order = np.lexsort([[float(f"{x:.9g}") for x in key] for key in keys])
    order = order[~on_continuum[order]] if len(order) else np.arange(0)
    states = np.full((len(order), len(model.states)), np.nan)
    states[:, active] = roots[active][:, order].T
    return SteadyStates(
        states, stable[order], infected[order] > 0, bool(on_continuum.any())
    )


def _scattered(
    model: Model, rates: Function, typical: np.ndarray, count: int
) -> np.ndarray:
    """[state, guess]: fixed random points around `typical`, and the empty state."""
    random, absent = np.random.default_rng(0), _absent_strains(model, rates)
    usual, count = count, count + STARTS_FOR_A_MIXTURE * len(absent)
    sizes = np.full(len(typical), typical.max() or 1.0)
    for group in model.populations:
        sizes[group] = typical[group].sum() or sizes[group]
    infected = np.isin(model.states, model.infected)[:, None]
    # Each guess has one level of infection, since its states rise and fall together.
    levels = np.where(
        infected,
        random.uniform(*INFECTED_LEVELS, count),
        random.uniform(*UNINFECTED_LEVELS, count),
    )
    # Where strains are absent, the guesses are few, and so keep to the likely levels.
    levels[:, usual:] *= np.where(infected, 0.3, 1)
    guesses = sizes[:, None] * 10 ** (levels + random.uniform(*SCATTER, levels.shape))
    guesses[:, :usual:5] *= 10 ** random.uniform(
        *ENLARGEMENT, guesses[0, :usual:5].shape
    )
    for i, states in enumerate(absent):
        guesses[states, usual + i :: len(absent)] = 0
    for group in model.populations:
        if infected[group].all():
            _balance(rates, guesses, group)
    guesses[:, 0] = 0
    return guesses


def _balance(rates: Function, guesses: np.ndarray, states: list[int]) -> None:
    """Put a virus in balance with its hosts, by one Newton step in each of its states.

    It has a unit of its own, and its start says nothing of its size.
    """
    for i in states:
        values, slopes = linearise(rates, guesses, [i])
        balanced = guesses[i] - values[i] / slopes[:, i, 0]
        guesses[i] = np.where(
            (balanced >= 0) & (balanced < np.inf), balanced, guesses[i]
        )


def _absent_strains(model: Model, rates: Function) -> list[list[int]]:
    """Each set of infected states that stays empty while some infection goes on.

    From any infected states that are filled, we fill those that then rise, until no
    more do. That is done from each state that can infect, and from their mixtures.
    """
    infected = model.description.active_infected
    if len(infected) < 2:
        return []
    somewhere = probes(len(model.states), 1) * (model.start.max() or 1.0)

    def reached(present: np.ndarray) -> set[tuple[bool, ...]]:
        y = np.repeat(somewhere, present.shape[1], axis=1)
        while True:
            y[infected] = somewhere[infected] * present
            more = present | (np.abs(rates(y, 0.0)[infected]) > 0)
            if (more == present).all():
                return set(map(tuple, present.T.tolist()))
            present = more

    def can_infect(present: tuple[bool, ...]) -> bool:
        y = somewhere.copy()
        y[infected, 0] *= present
        return model.infections.spread(model.vector, y)

    nobody = somewhere.copy()
    nobody[infected] = 0
    feeds = linearise(rates, nobody, infected).slopes[0, infected] != 0
    from_each = np.unique(np.isfinite(shortest_path(csr_array(feeds.T))), axis=0)
    mixtures = strains = set(filter(can_infect, reached(from_each.T)))
    while 1 < len(mixtures) < MOST_MIXTURES:
        pairs = [np.logical_or(a, b) for a, b in itertools.product(mixtures, strains)]
        if (more := reached(np.transpose(pairs))) <= mixtures:
            break
        mixtures = mixtures | more
    fewest_first = sorted(mixtures, key=lambda present: (sum(present), present))
    absent = ([i for i, x in zip(infected, each) if not x] for each in fewest_first)
    return [states for states in absent if states][:MOST_MIXTURES]


def _along_a_run(model: Model, subspace: Subspace, t: float) -> np.ndarray:
    """Points of a long run, which have true sizes; and its means, inside any cycle."""
    start, times = model.start[:, None], np.linspace(0, LONG_RUN, RUN_TIMES)
    run = rough_run(model, model.vector, start, subspace, times / subspace.rate, t)
    if run is None:
        return start.copy()
    means = np.cumsum(run, axis=0) / np.arange(1, RUN_TIMES + 1)[:, None, None]
    points = np.vstack([run[::TIMES_BETWEEN_GUESSES], means[::TIMES_BETWEEN_GUESSES]])
    return np.maximum(points[:, :, 0].T, 0)


def _roots_from(
    rates: Binder, model: Model, guesses: np.ndarray, subspace: Subspace
) -> np.ndarray:
    roots = []
    for chunk in in_chunks(guesses, len(guesses)):
        y, found, _ = newton(rates, model.vector, chunk, model.start[:, None], subspace)
        roots.append(y[:, found])
    return np.hstack(roots)


def _classify(
    rates: Function, roots: np.ndarray, subspace: Subspace
) -> tuple[np.ndarray, np.ndarray]:
    """For each root: whether it is stable, and whether its Jacobian is singular."""
    stable, singular = [], []
    for chunk in in_chunks(roots, len(roots)):
        jacobians = subspace.restrict(subspace.linearise(rates, chunk).slopes)
        finite = np.isfinite(jacobians).all(axis=(1, 2))
        eigenvalues = np.linalg.eigvals(np.where(finite[:, None, None], jacobians, 0))
        fastest = np.abs(diagonals(jacobians)).max(axis=1, initial=0)
        growth = eigenvalues.real.max(axis=1, initial=-np.inf)
        stable.append(finite & (growth < -NEUTRAL * fastest))
        smallest = np.abs(eigenvalues).min(axis=1, initial=np.inf)
        largest = np.abs(eigenvalues).max(axis=1, initial=0)
        singular.append(finite & (smallest <= SINGULAR * np.maximum(largest, fastest)))
    return np.concatenate(stable), np.concatenate(singular)


def _distinct(roots: np.ndarray, active: list[int]) -> np.ndarray:
    """The first column of each set that are the same root."""
    kept = []
    while roots.size:
        first = roots[active, :1]
        allowed = SAME_STATE * first + SAME_AS_ZERO * first.max(initial=0)
        same = (np.abs(roots[active] - first) <= allowed).all(axis=0)
        kept.append(roots[:, :1])
        roots = roots[:, ~same]
    return np.hstack([roots, *kept])


def _on_a_continuum(
    rates: Function, roots: np.ndarray, singular: np.ndarray, subspace: Subspace
) -> np.ndarray:
    """Which roots are part of a continuum.

    They have a singular Jacobian, and either the search found several such, or a step
    along the null direction stays at rest.
    """
    if singular.sum() > MOST_SINGULAR_ROOTS:
        return singular
    result = np.zeros_like(singular)
    for i in np.flatnonzero(singular):
        scale = roots[:, i].max() or 1.0
        J = subspace.restrict(subspace.linearise(rates, roots[:, [i]]).slopes[0])
        direction = subspace.basis @ null_vectors(J)[0]
        moved = roots[:, [i]]
        moved[subspace.free, 0] += STEP_ALONG_A_CONTINUUM * scale * direction
        drift = np.abs(rates(moved, 0.0)[subspace.free]).max()
        result[i] = drift <= AT_REST * subspace.rate * scale
    return result


# The endemic state that a start leads to


class NoEndemicState(ModelError):
    """There is no stable one, or the start leads to none of several."""


def endemic_states(
    model: Model,
    p: Parameters,
    start: np.ndarray,
    held: Collection[int] = (),
    t: float = 0.0,
) -> Settled:
    """Where each start[state, sample] leads.

    If infection dies out from there, it is where a start with much infection leads.
    That may be free of infection too. Counters keep their start.
    """
    infected = [i for i in model.description.active_infected if i not in held]
    y, subspace = settle(model, p, start, held, t)
    if (faded := y[infected].sum(axis=0) == 0).any():
        seeded = _seeded(model, start[:, faded], infected)
        again = settle(model, parameters_at(p, faded), seeded, held, t).y
        y[:, faded] = np.where(again[infected].sum(axis=0) > 0, again, y[:, faded])
    return Settled(y, subspace)


def _seeded(model: Model, start: np.ndarray, infected: list[int]) -> np.ndarray:
    """With much in each of the `infected` states, and each population as large."""
    y = start.copy()
    for group in model.hosts:
        if states := [i for i in group if i in infected]:
            total = y[group].sum(axis=0)
            y[group] *= 1 - SEEDED
            y[states] += SEEDED * total / len(states)
    return y


def _endemic_by_runs(model: Model, held: list[int], t: float) -> np.ndarray:
    start = model.start[:, None].copy()
    for group in model.hosts:  # the rest make up for those held empty
        total, start[[i for i in group if i in held]] = start[group].sum(), 0
        start[group] *= total / (start[group].sum() or 1.0)
    start[held] = 0
    return endemic_states(model, model.vector, start, held, t).y[:, 0]


def endemic_root(
    model: Model, near: Root | None = None, held: Collection[int] = (), t: float = 0.0
) -> Root:
    """The stable endemic state; of several, the one that the start leads to.

    `near` is that of similar values, which is quicker to follow than the start.
    """
    infected = [i for i in model.description.active_infected if i not in held]
    with np.errstate(all="ignore"):
        rates = rates_at(model, t)(model.vector)
        if near is None or (y := _followed(model, rates, near)) is None:
            ends = endemic_states(model, model.vector, model.start[:, None], held, t)
            y = ends.y[:, 0]
            if not y[infected].sum() > 0:
                y = _only_one_found(model, held, t)
            near = Root(y, ends.subspace)
        return with_own_jacobian(rates, Root(y, near.subspace))


def _followed(model: Model, rates: Function, near: Root) -> np.ndarray | None:
    """None if an infection that was there is gone, or the root doesn't attract.

    Of a large model, only the infected states that are empty are tested for that.
    """
    y, subspace = roots_beside(rates, model.start[:, None], near), near.subspace
    infected = np.array(model.description.active_infected)
    if not (y[infected, 0] > 0)[near.y[infected] > 0].all():
        return None
    if len(subspace.free) < LARGE:
        jacobian = subspace.restrict(subspace.linearise(rates, y).slopes)
    elif absent := infected[y[infected, 0] == 0].tolist():
        jacobian = linearise(rates, y, absent).slopes[:, absent]
    else:
        return y[:, 0]
    return y[:, 0] if attracts(jacobian)[0] else None


def _only_one_found(model: Model, held: Collection[int], t: float) -> np.ndarray:
    """Where runs show no endemic state, as when they swing for ages, we search."""
    is_small = len(model.states) <= MOST_STATES_SEARCHED
    found = find_steady_states(model, STARTS if is_small else 0, held, t)
    states = found.states[found.stable & found.endemic]
    if len(states) == 1:
        return np.where(np.isnan(states[0]), model.start, states[0])
    own_start = "start from the model's own initial values, at an earlier start=."
    if len(states):
        cause = f"{len(states)} endemic states are stable, and the start leads to none."
        mend = "Choose a row of equilibria(model), and pass it to with_initial."
    elif found.endemic.any():
        cause = "no endemic state is stable, so expect cycles."
        mend = own_start.capitalize()
    else:
        cause = "no endemic state was found at these values."
        mend = "If the population grows or shrinks for ever, use model.in_shares(). "
        mend += f"Otherwise {own_start}"
        with suppress(ModelError):
            if (number := generations_of(model).r0()[0]) < 1:
                cause = "there is no endemic state at these values, where R0 is "
                cause += f"{number:.3g}."
                mend = "Raise transmission, or fit the model first."
    raise NoEndemicState(cause, mend=mend).at(model.source)
