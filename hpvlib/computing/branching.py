"""What happens where R0 crosses 1, and the steady states along a parameter."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import sympy
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..reading.errors import ModelError
from ..reading.model import Model
from .algebra import converter
from .calculus import Subspace
from .flows import structure
from .settling import infected_indices, settle
from .steady import Search, search
from .threshold import r0, r0_over


@dataclass(frozen=True)
class Bifurcation:
    """R0 is 1 where `parameter` is `critical`. `a` and `b` are those of Castillo-Chavez & Song (2004).

    The eigenvectors are scaled so that the infected entries of `right` add up to 1, and left·right = 1.
    Then `b` is the slope of the growth rate of infection with respect to the parameter. The direction is
    "backward" if a > 0: endemic states then branch off on the side where R0 < 1.
    """

    parameter: str
    critical: float
    a: float
    b: float
    direction: str
    right: pd.Series = field(repr=False)
    left: pd.Series = field(repr=False)


def bifurcation(model: Model, parameter: str) -> Bifurcation:
    """The bifurcation at R0 = 1 that lies nearest to the parameter's present value."""
    name, system = model._parameter(parameter), model._system
    critical = critical_value(model, name)
    at = model.with_values(**{name: critical})
    y, rates = settle(at)[0], system.rates(at._vector)
    with np.errstate(all="ignore"):
        space = Subspace(rates, y, system.active, structure(system).groups)

    def slopes(value: float) -> np.ndarray:
        """The Jacobian at the disease-free state, which moves with the parameter."""
        nearby = model.with_values(**{name: value})
        return space.restrict(space.linearise(system.rates(nearby._vector), settle(nearby)[0][:, None])[1])[0]

    J = slopes(critical)
    sizes = np.sort(np.abs(np.linalg.eigvals(J)))
    if len(sizes) > 1 and sizes[1] <= 1e-7 * max(sizes[-1], np.abs(J).max() * (sizes[-1] < 1e-7 * space.rate)):
        raise ModelError(
            f"{model._source}: at R0 = 1, zero is not a simple eigenvalue, so the centre-manifold test doesn't apply. "
            "This happens when nothing renews the susceptible, or when two strains cross 1 together."
        )
    u, _, vt = np.linalg.svd(J)
    right, left = np.zeros((2, len(y)))
    right[space.free], left[space.free] = space.basis @ vt[-1], space.basis @ u[:, -1]
    right /= right[infected_indices(system)].sum()
    left /= left @ right
    bounds, h = system.parameters[name].bounds, 1e-6 * (abs(critical) or 1)
    low, high = max(critical - h, bounds[0]), min(critical + h, bounds[1])
    b = u[:, -1] @ (slopes(high) - slopes(low)) @ vt[-1] / (high - low) / (u[:, -1] @ vt[-1])
    curvatures = left * _second_derivatives(at, y, right)
    a = curvatures.sum()
    if abs(a) <= 1e-12 * np.abs(curvatures).sum():
        raise ModelError(
            f"{model._source}: the coefficient a is zero, so the direction rests on higher terms. Use plot.bifurcation."
        )
    vectors = (pd.Series(vector, index=list(model.states)) for vector in (right, left))
    return Bifurcation(name, critical, float(a), float(b), "backward" if a > 0 else "forward", *vectors)


def critical_value(model: Model, name: str) -> float:
    r0(model)
    value, (low, high) = model.values[name], model._system.parameters[name].bounds
    grid = (abs(value) or 1.0) * np.logspace(-10, 10, 161)
    grid = np.concatenate([-grid, [0], grid, np.linspace(low, high, 41) if high - low < np.inf else []])
    grid = np.unique(np.clip(grid, low, high))
    excess = r0_over(model, pd.DataFrame({name: grid}), strict=False).to_numpy() - 1
    crossings = np.flatnonzero((excess[:-1] * excess[1:] <= 0) & (np.abs(np.diff(excess)) > 1e-13))
    if not len(crossings):
        raise ModelError(
            f"{model._source}: R0 doesn't cross 1 as {name} varies; it stays between {np.nanmin(excess) + 1:.3g} "
            f"and {np.nanmax(excess) + 1:.3g}. Choose another parameter."
        )
    i = crossings[np.abs(crossings + 0.5 - grid.searchsorted(value)).argmin()]
    return float(
        brentq(lambda v: r0(model.with_values(**{name: v})) - 1, grid[i], grid[i + 1], xtol=1e-300, rtol=1e-14)
    )


def _second_derivatives(model: Model, y: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Of each rate along `direction`: exact, because no step size suits every model."""
    s = sympy.Symbol("s", real=True)
    known = {name: sympy.Float(value) for name, value in model.values.items()}
    known |= {name: float(at) + float(slope) * s for name, at, slope in zip(model.states, y, direction)}
    convert = converter(model._system, known)
    return np.array([float(convert(tree).diff(s, 2).subs(s, 0)) for tree in model._system.equations.values()])


def branches(model: Model, parameter: str, values: ArrayLike) -> pd.DataFrame:
    """The steady states at each of `values`, with extra rows where their number or stability changes.

    Rows with the same "branch" lie on one curve, and are all stable or all unstable.
    """
    name = model._parameter(parameter)

    def at(value: float) -> tuple[float, Search]:
        return value, search(model.with_values(**{name: value}))

    def between(left: tuple[float, Search], right: tuple[float, Search], depth: int) -> list[tuple[float, Search]]:
        if depth == 0 or np.array_equal(left[1].stable, right[1].stable):
            return [right]
        middle = at((left[0] + right[0]) / 2)
        return between(left, middle, depth - 1) + between(middle, right, depth - 1)

    points = [at(value) for value in np.unique(values).tolist()]
    points[1:] = [point for pair in zip(points, points[1:]) for point in between(*pair, depth=9)]
    rows: list[list[Any]] = []
    first, before = 0, np.array([], bool)
    for value, found in points:
        if not np.array_equal(found.stable, before):
            first, before = first + len(before), found.stable
        rows += [[value, *state, stable, first + i] for i, (state, stable) in enumerate(zip(*found[:2]))]
    return pd.DataFrame(rows, columns=[name, *model.states, "stable", "branch"])
