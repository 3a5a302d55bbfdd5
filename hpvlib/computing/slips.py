"""Why might a printed R0 differ from ours? Other conventions first, then one simple slip."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import sympy

from ..reading.errors import ModelError
from ..reading.model import Model
from .algebra import plain, readable
from .flows import structure
from .formulas import evaluate, next_generation
from .threshold import r0_over

Quantity = Callable[[pd.DataFrame], np.ndarray]  # from rows of parameter values
MOST_PARAMETERS = 40  # for trying each in the place of each other


class Slip(NamedTuple):
    words: str
    values: np.ndarray  # at each of the points tried


def of_formula(model: Model, expr: sympy.Expr) -> Quantity:
    return lambda points: np.asarray(evaluate(model, expr, points))


def of_model(model: Model, power: float = 1) -> Quantity:
    return lambda points: r0_over(model, points, strict=False).to_numpy() ** power


def conventions(model: Model) -> Iterator[tuple[str, Quantity]]:
    """R0 under each convention that a paper may fairly use, ours first. All share the threshold 1."""
    parts = structure(model._system)
    variants = [("", model)]
    born = [
        flow
        for flow in parts.flows
        if flow.target in model.infected and flow.source not in model.infected and parts.states_in(flow.rate)
    ]
    extra = [flow for flow in born if not parts.mixes(flow.rate)]
    for words, flows in (
        ("infected births, or shedding, counted as new infections", born if extra else []),
        (
            "only the infection of the susceptible counted as new",
            [flow for flow in born if flow.source and flow not in extra],
        ),
    ):
        new = {name: sympy.Add(*(flow.rate for flow in flows if flow.target == name)) for name in model.infected}
        if flows and new != parts.new_infections:
            with suppress(ModelError):  # too long to write out
                # A total's symbol is its name or its sum in brackets, so its text reads back as it is.
                variants.append((words, model._with_new_infections({name: plain(e) for name, e in new.items()})))
    for words, variant in variants:
        try:
            count = len([term for term in next_generation(variant).new_infections.values() if term != 0])
        except ModelError:
            if variant is model:
                raise
            continue
        yield words, of_model(variant)
        for power, name in {2: "square", 3: "cube"}.items():
            if count >= power:
                why = f"the {name} of the next-generation R0, which counts a whole cycle of hosts as one generation"
                yield ", with ".join(filter(None, [why, words])), of_model(variant, power)


def slips(quantity: Quantity, points: pd.DataFrame, expr: sympy.Expr | None, model: Model) -> list[Slip]:
    """`quantity` at `points` after each single slip. `expr` is its formula, if one is known."""
    used = model._system.used_in("equations")
    present = used if expr is None else {symbol.name for symbol in expr.free_symbols}
    inside = [name for name in points if name in present]
    others = [name for name in points if name in used or name in inside or not model._system.parameters[name].assumed]
    changes = {}
    for name in inside:
        for power in (-3, -2, -1, 1, 2, 3):
            changes[f"{name} = {model.values[name] * 10.0**power:.6g}, off by a power of ten"] = (
                name,
                points[name] * 10.0**power,
            )
        for other in others if len(others) <= MOST_PARAMETERS else []:
            if other != name:
                changes[f"{other} ({model.values[other]:.6g}) put for {name} ({model.values[name]:.6g})"] = (
                    name,
                    points[other],
                )
    found: list[Slip] = []
    base = quantity(points)
    if changes:
        table = pd.concat([points.assign(**{name: column}) for name, column in changes.values()], ignore_index=True)
        found += map(Slip, changes, quantity(table).reshape(len(changes), -1))
    with np.errstate(all="ignore"):
        for name in others:
            found += [Slip(f"an extra factor 1/{name}, or {name} left out", base / points[name].to_numpy())]
            found += [Slip(f"an extra factor {name}, or 1/{name} left out", base * points[name].to_numpy())]
        for factor in sympy.Mul.make_args(expr) if expr is not None and expr.is_Mul else []:
            if not factor.as_base_exp()[0].is_Symbol:
                found += [
                    Slip(f"the factor {plain(readable(factor))} left out", base / of_formula(model, factor)(points))
                ]
    return found
