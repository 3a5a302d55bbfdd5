"""R0, F and V as formulas. Each formula for R0 is checked against the number before it is given."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import sympy
from scipy.sparse.csgraph import connected_components

from ..reading.errors import ModelError
from ..reading.model import Model
from ..reading.names import tex
from ..reading.system import ZERO, System
from .algebra import converter, rates, readable, tex_expression, time_limit, to_tree, tree_of
from .batch import Points, points
from .calculus import PROBES
from .calculus import evaluate as at_points
from .flows import generic_values, structure
from .settling import settle
from .threshold import generations

SECONDS = 20


@dataclass(frozen=True)
class NextGeneration:
    """F and V over `infected`, in terms of the uninfected states, which take their disease-free values.

    `new_infections` is the choice that F rests on. `parts` has an R0 for each strain or disease, named by
    the states in which its infections begin.
    """

    infected: tuple[str, ...]
    new_infections: dict[str, sympy.Expr]
    F: sympy.Matrix
    V: sympy.Matrix
    parts: pd.Series

    def _repr_latex_(self) -> str:
        rows = [
            rf"\text{{new infections of }} {tex(n)} &: {tex_expression(e)}"
            for n, e in self.new_infections.items()
            if e != 0
        ]
        rows += [rf"\text{{rows and columns}} &: {', '.join(map(tex, self.infected))}"]
        rows += [f"F &= {tex_expression(self.F)}", f"V &= {tex_expression(self.V)}"]
        return "$$\n\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}\n$$"


def next_generation(model: Model) -> NextGeneration:
    """The matrices behind R0 (van den Driessche & Watmough 2002)."""
    numbers = generations(model)
    F, V = _matrices(model._system)
    K, starts = numbers.matrix()[0], [numbers.names[row] for row in numbers.rows]
    parts = {
        ", ".join(starts[i] for i in block): float(np.abs(np.linalg.eigvals(K[np.ix_(block, block)])).max())
        for block in _blocks(model._system, numbers.rows)
    }
    new = {name: readable(term) for name, term in structure(model._system).new_infections.items()}
    return NextGeneration(tuple(numbers.names), new, readable(F), readable(V), pd.Series(parts, name="R0"))


def r0_formula(model: Model) -> sympy.Expr:
    """R0 in terms of the parameters. With several strains or diseases, the Max of theirs."""
    return largest(part_formulas(model))


def largest(parts: list[sympy.Expr]) -> sympy.Expr:
    return sympy.Max(*parts, evaluate=False) if len(parts) > 1 else parts[0]


def part_formulas(model: Model) -> list[sympy.Expr]:
    """A formula for each of `next_generation(model).parts`."""
    system, numbers = model._system, generations(model)
    expected = next_generation(model).parts
    refusal = f"{model._source}: no closed form for R0 was found%s. r0(model) gives the number."
    with time_limit(SECONDS, refusal % f" within {SECONDS} seconds"):
        F, V = _matrices(system)
        K = F[numbers.rows, :] * V.LUsolve(sympy.eye(V.rows)[:, numbers.rows])
        radii = [_radius(system, K[block, block]) for block in _blocks(system, numbers.rows)]
        for state in _disease_free_formulas(model) if None not in radii else []:
            found = [readable(_tidy(model, radius, state)) for radius in radii]
            if np.allclose([value_of(model, expr) for expr in found], expected, rtol=1e-7, atol=0):
                return found
    raise ModelError(refusal % "")


def evaluate(model: Model, expression: str | sympy.Expr, at: Points | None = None) -> float | pd.Series:
    """An expression at the model's values. `at` gives states, or other values of parameters: a Series gives a
    number, and a DataFrame gives a Series with a number for each row."""
    system = model._system
    tree = (
        tree_of(model, expression) if isinstance(expression, str) else to_tree(sympy.sympify(expression, strict=True))
    )
    table, p, y = points(model, {} if at is None else at)
    if missing := sorted(system.uses(tree) - {*model.values, *table.columns}):
        raise ModelError(f"{model._source}: the expression needs a value for {missing[0]}. Pass it in at=.")
    with np.errstate(all="ignore"):
        values = at_points(system.compile([tree])(p), y)[0]
    return pd.Series(values, index=table.index) if isinstance(at, pd.DataFrame) else float(values[0])


def value_of(model: Model, expr: sympy.Expr) -> float:
    try:
        return float(evaluate(model, expr))
    except ModelError:
        return np.nan


@lru_cache(maxsize=64)
def _matrices(system: System) -> tuple[sympy.Matrix, sympy.Matrix]:
    parts = structure(system)
    names = [name for name in system.infected if name not in system.counting]
    symbols, zero = list(map(sympy.Symbol, names)), dict.fromkeys(parts.infected, sympy.S.Zero)

    def slope(expr: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
        """At zero infection, with the chain rule through totals such as N."""
        through = [symbol, *(total for total, members in parts.totals.items() if symbol in members.args)]
        terms = (term.diff(s) for term in sympy.Add.make_args(expr) for s in through if s in term.free_symbols)
        return sympy.Add(*terms).xreplace(zero)

    new = [parts.new_infections[name] for name in names]
    whole = [sympy.Add(*(term.expr for term in parts.terms if term.state == name)) for name in names]
    F, J = (sympy.Matrix([[slope(expr, symbol) for symbol in symbols] for expr in rows]) for rows in (new, whole))
    return F, (F - J).applyfunc(lambda entry: min(entry, sympy.expand_mul(entry), key=sympy.count_ops))


def _generic(system: System, matrix: sympy.Matrix) -> np.ndarray:
    """A matrix of formulas as numbers, at values that are nowhere special."""
    y = PROBES[: len(system.states), :1] * [[name not in system.infected] for name in system.states]
    function = structure(system).compile(list(matrix))(generic_values(system, 2)[:, 1])
    return at_points(function, y).reshape(matrix.shape)


def _blocks(system: System, rows: list[int]) -> list[list[int]]:
    """The strains: groups of `rows` that infect each other in a cycle."""
    F, V = _matrices(system)
    links = np.array([[f != 0 or v != 0 for f, v in zip(F.row(i), V.row(i))] for i in range(F.rows)])
    labels = connected_components(links, connection="strong")[1][rows]
    blocks = [np.flatnonzero(labels == label).tolist() for label in dict.fromkeys(labels)]
    K = (_generic(system, F) @ np.linalg.pinv(_generic(system, V)))[np.ix_(rows, rows)]
    return [block for block in blocks if np.abs(K[np.ix_(block, block)]).max() > 1e-14 * np.abs(K).max()] or blocks


def _radius(system: System, K: sympy.Matrix) -> sympy.Expr | None:
    """The spectral radius, if K has rank one or two or is a pure cycle. Traces are far quicker than eigenvalues."""
    numbers = _generic(system, K)
    roots = np.linalg.eigvals(numbers)
    radius = np.abs(roots).max()
    roots = roots[np.abs(roots) > 1e-6 * radius]
    if len(roots) <= 1:
        return K.trace()
    if np.allclose(np.abs(roots), radius, rtol=1e-9, atol=0):
        return sympy.Pow(
            sympy.factor((K ** len(roots)).trace() / len(roots)), sympy.Rational(1, len(roots)), evaluate=False
        )
    if len(roots) == 2:
        gap = (K[0, 0] - K[1, 1]) ** 2 + 4 * K[0, 1] * K[1, 0] if K.rows == 2 else 2 * (K * K).trace() - K.trace() ** 2
        return (K.trace() + sympy.sqrt(gap)) / 2
    return None


def _tidy(model: Model, expr: sympy.Expr, state: dict[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Put in the disease-free state, inside any roots, and take the shorter of two forms."""
    if any(power.exp.is_Rational and not power.exp.is_Integer for power in expr.atoms(sympy.Pow)):
        return expr.func(*(_tidy(model, part, state) for part in expr.args))
    whole = expr.xreplace(state)
    if sympy.count_ops(whole) > 250:  # factoring would take ages
        return whole
    factors = []
    for base, exponent in (factor.as_base_exp() for factor in sympy.Mul.make_args(sympy.factor(whole))):
        sign = sympy.Integer(-1 if base.is_Add and value_of(model, base) < 0 else 1)
        factors += [sign**exponent, _collected(sign * base) ** exponent]
    return min(sympy.Mul(*factors), sympy.factor_terms(whole), key=sympy.count_ops)


def _collected(expr: sympy.Expr) -> sympy.Expr:
    """A multiplied-out sum, with the common factors pulled out that make it shorter."""
    while expr.is_Add:
        options = [sympy.collect(expr, symbol) for symbol in sorted(expr.free_symbols, key=str)]
        if (best := min([expr, *options], key=sympy.count_ops)) is expr:
            break
        expr = best
    return expr


def _disease_free_formulas(model: Model) -> Iterator[dict[sympy.Symbol, sympy.Expr]]:
    """Candidates for the disease-free state: first without the totals that are kept, then with them."""
    system, (y, space) = model._system, settle(model)
    parts, convert = structure(system), converter(system)
    symbols = list(map(sympy.Symbol, system.states))
    fixed = dict.fromkeys(parts.infected, sympy.S.Zero)
    fixed |= {sympy.Symbol(name): convert(tree) for name, tree in system.trees["disease_free"].items()}
    unknown = [symbols[i] for i in space.free]
    equations = [rate.xreplace(fixed) for name, rate in rates(model).items() if sympy.Symbol(name) in unknown]
    systems = [equations]
    if len(space.laws):
        laws, pivots = sympy.Matrix(space.laws).rref(iszerofunc=lambda v: abs(v) < 1e-9)
        laws = laws.applyfunc(lambda v: sympy.Rational(float(v)).limit_denominator(1000))
        start = _start_formulas(model)
        totals = laws * sympy.Matrix([symbols[i] - start[i] for i in space.free])
        systems.append([e for i, e in enumerate(equations) if i not in pivots] + list(totals))
    for candidate in systems:
        try:
            solutions = sympy.solve(candidate, unknown, dict=True, simplify=False, check=False) if unknown else [{}]
        except (NotImplementedError, sympy.PolynomialError):
            continue
        for solution in solutions:
            found = [value_of(model, solution.get(symbol, sympy.nan)) for symbol in unknown]
            if np.allclose(found, y[space.free], rtol=1e-7, atol=1e-10 * y.max()):
                state = dict(zip(symbols, _start_formulas(model))) | fixed | solution
                yield state | {total: members.xreplace(state) for total, members in parts.totals.items()}


def _start_formulas(model: Model) -> list[sympy.Expr]:
    """`settling.shared_start` in symbols."""
    system, convert = model._system, converter(model._system)
    start = [convert(system.trees["initial"].get(name, ZERO)) for name in system.states]
    for i, name in enumerate(system.states):
        if name in model._starts or name in system.fields:
            start[i] = sympy.Rational(repr(model.initial[name]))
    shared = [sympy.S.Zero if name in system.infected else value for name, value in zip(system.states, start)]
    for group, healthy in structure(system).populations:
        kept = sum(start[i] for i in healthy)
        for i in healthy:
            share = start[i] / kept if kept != 0 else int(i == healthy[0])
            shared[i] = sympy.factor(share * sum(start[j] for j in group))
    return shared
