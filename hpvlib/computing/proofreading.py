"""Slips that show in the equations alone: unmatched terms, idle parameters, states that can go negative."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import sympy

from ..reading.model import Model
from .algebra import plain
from .calculus import evaluate
from .flows import Flow, Structure, structure

Finding = tuple[str, str, str, str]
MOST_TERMS_TO_SUM = 300


def proofread(model: Model) -> pd.DataFrame:
    """Findings with their kind, place, term and note; the likely slips come first.

    Deaths and births are listed too, as "arrives nowhere" and "comes from nowhere", since only the reader
    can tell them from a flow with a missing half.
    """
    parts = structure(model._system)
    with np.errstate(all="ignore"):
        found = [*_unbalanced_shares(model, parts), *_changed_form(parts), *_negative(model, parts), *_unused(model)]
    for name in typed_totals(model):
        note = f"The starts add up to {name}, but don't follow it. If it is the population, use it in [initial]."
        found.append(("start doesn't follow", name, "", note))
    rows = [*dict.fromkeys(found), *_open_ends(model, parts)]
    return pd.DataFrame(rows, columns=["finding", "where", "term", "note"])


def _unbalanced_shares(model: Model, parts: Structure) -> Iterator[Finding]:
    """States that start as shares of 1 should keep that sum. What is left over points to the slip."""
    for group in parts.groups:
        names = [model.states[i] for i in group]
        terms = [term for term in parts.terms if term.state in names]
        if len(names) < 2 or abs(model._start[group].sum() - 1) > 1e-9 or len(terms) > MOST_TERMS_TO_SUM:
            continue
        total = sympy.Add(*(term.expr for term in terms)).xreplace(parts.totals)
        first, *others = sorted(map(sympy.Symbol, names), key=lambda symbol: symbol in parts.infected)
        leftover = sympy.expand_mul(total.xreplace({first: 1 - sympy.Add(*others)}))
        pieces = sympy.Add.make_args(leftover)
        gains, losses = ([t for t in terms if t.expr in pieces and sign * t.size[0] > 0] for sign in (1, -1))
        for gain in gains:
            for loss in losses:
                note = (
                    f"{plain(-loss.expr)} leaves {loss.state}, but {plain(gain.expr)} arrives in {gain.state}. "
                    f"So the shares stop adding up to 1: their sum changes at the rate {plain(leftover)}."
                )
                yield "arrives in another form", f"{loss.state} to {gain.state}", plain(gain.expr), note


def _changed_form(parts: Structure) -> Iterator[Finding]:
    """A loss and a gain that nothing matches, and that are alike but for one factor."""

    def above(flow: Flow) -> set[sympy.Expr]:
        return {factor for factor in sympy.Mul.make_args(flow.rate) if not factor.is_number}

    exits = [(flow, above(flow)) for flow in parts.flows if flow.target is None]
    for entry in parts.flows:
        if entry.source is not None or not parts.states_in(entry.rate):
            continue
        gained = above(entry)
        for flow, lost in exits:
            shared, odd = lost & gained, lost ^ gained
            # A rate that several states lose, such as natural death, is no flow with a missing half.
            common = sum(bool(other & (lost - gained) - parts.infected - parts.uninfected) for _, other in exits) > 1
            born = bool(gained & {sympy.Symbol(entry.target), *parts.totals})
            alike = len(odd) <= 2 and parts.states_in(sympy.Mul(*shared)) and not (common or born)
            burst = lost < gained and entry.target in parts.system.infected  # a dying cell yields many virions
            if (
                alike
                and not burst
                and flow.source != entry.target
                and (entry.target not in parts.system.counting or odd)
            ):
                note = (
                    f"{plain(flow.rate)} leaves {flow.source}, but {plain(entry.rate)} arrives in {entry.target}. "
                    f"If that is one flow, the two should be equal; not so if {entry.target} is shed or produced."
                )
                yield "arrives in another form", f"{flow.source} to {entry.target}", plain(entry.rate), note


def _negative(model: Model, parts: Structure) -> Iterator[Finding]:
    """Each state is set to zero at 200 random points, each with the populations of the start."""
    random = np.random.default_rng(0)
    rates = model._system.rates(model._vector)
    for i, name in enumerate(model.states):
        y = 10 ** random.uniform(-4, 0, (len(model.states), 200))
        y[i] = 0
        for group in parts.groups:
            y[group] *= (model._start[group].sum() or model._start.max() or 1) / np.maximum(y[group].sum(axis=0), 1e-9)
        values = evaluate(rates, y, random.uniform(0, model.horizon, 200))
        if (below := values[i] < -1e-10 * np.abs(values).max(axis=0)).any():
            term = parts.largest_term(name, model._vector, y[:, below.argmax()], lowest=True)
            yield "can go negative", name, term, f"This term still takes from {name} when {name} is 0."


def _unused(model: Model) -> Iterator[Finding]:
    used = model._system.used_in("equations", "initial", "diffusion", "space")
    for name in model.values:
        if name not in used:
            yield "unused parameter", name, "", "No equation and no initial value uses it."


def typed_totals(model: Model) -> list[str]:
    """Parameters such as N = 1000, where the starts are typed as 990 and 10."""
    system = model._system
    totals = [total for group, _ in structure(system).populations if (total := model._start[group].sum()) > 1.5]
    equal = [name for name, value in model.values.items() if np.isclose(value, totals, 1e-12).any()]
    return [] if system.used_in("initial") & set(equal) else equal


def _open_ends(model: Model, parts: Structure) -> Iterator[Finding]:
    for source, target, rate in sorted(parts.flows, key=lambda flow: flow.source is None):
        if not (source and target):
            about = [model._system.parameters.get(name) for name in sorted(map(str, rate.free_symbols))]
            meanings = "; ".join(entry.meaning for entry in about if entry and entry.meaning)
            yield ("arrives nowhere" if source else "comes from nowhere", str(source or target), plain(rate), meanings)
