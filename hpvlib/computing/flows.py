"""Flows between states, and new infections, inferred from the equations.

Each equation is spread into terms: a coefficient, free of states, times a kernel made of states.
A gain and a loss with the same kernel are one flow, if their coefficients fit.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components

from ..reading.compiler import Binder
from ..reading.errors import place, within_limit
from ..reading.system import System
from .algebra import converter, plain, to_tree
from .calculus import evaluate


class Flow(NamedTuple):
    """From `source` to `target`. None stands for the outside."""

    source: str | None
    target: str | None
    rate: sympy.Expr


@dataclass(eq=False)
class Term:
    state: str
    coefficient: sympy.Expr
    kernel: sympy.Expr
    # The coefficient at the file's values and at two random ones: enough to tell its sign, and equality.
    size: np.ndarray

    @property
    def expr(self) -> sympy.Expr:
        return self.coefficient * self.kernel


def generic_values(system: System, count: int) -> np.ndarray:
    """[parameter, point]: the file's values nudged off 0 and 1, then random ones of the same size."""
    values = np.array([about.value or 1e-3 for about in system.parameters.values()])
    factors = np.random.default_rng(1).uniform(0.5, 1, (len(values), count))
    factors[:, 0] = 1 - 1e-7 * factors[:, 0]
    return values[:, None] * factors


class Structure:
    """The terms of a system, and all that follows from them."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.infected = set(map(sympy.Symbol, system.infected))
        self.uninfected = set(map(sympy.Symbol, system.states)) - self.infected
        self.totals: dict[sympy.Symbol, sympy.Expr] = {}  # sums such as N, which stay in one piece
        written_out = converter(system)
        self._names = {written_out(tree): name for name, tree in reversed(system.definitions.items())}
        self.convert = converter(system, factor=self._name_total)
        pieces: list[tuple[str, sympy.Expr]] = []
        for name, tree in system.equations.items():
            with place(f"equation for {name}"):
                pieces += [(name, piece) for piece in self._spread(self.convert(tree)) if piece != 0]
                within_limit(len(pieces), "terms")
        self.terms = self._measure(pieces)

    def _name_total(self, expr: sympy.Expr) -> sympy.Expr:
        parts = set(expr.args)
        if not (expr.is_Add and parts <= self.infected | self.uninfected and self.mixes(expr)):
            return expr
        symbol = sympy.Symbol(self._names.get(expr, f"({expr})"))
        self.totals[symbol] = expr
        return symbol

    def states_in(self, expr: sympy.Expr) -> set[sympy.Symbol]:
        symbols = set().union(*(self.totals.get(symbol, symbol).free_symbols for symbol in expr.free_symbols))
        return symbols & (self.infected | self.uninfected)

    def mixes(self, expr: sympy.Expr) -> bool:
        """Whether `expr` depends on both an infected and an uninfected state."""
        states = self.states_in(expr)
        return bool(states & self.infected and states & self.uninfected)

    def _spread(self, expr: sympy.Expr) -> list[sympy.Expr]:
        if expr.is_Add:
            return [piece for part in expr.args for piece in self._spread(part)]
        factors = sympy.Mul.make_args(expr)
        choices = [self._spread(f) if f.is_Add and self._splits(f, factors) else [f] for f in factors]
        within_limit(math.prod(map(len, choices)), "terms", "Multiply fewer sums together.")
        return [sympy.Mul(*choice) for choice in itertools.product(*choices)]

    def _splits(self, bracket: sympy.Expr, factors: tuple[sympy.Expr, ...]) -> bool:
        """(γ + μ) and (βS − γ) are split. (1 − ε) is not, nor any difference that scales an infection."""
        if len({bool(part.as_coeff_Mul()[0] < 0) for part in bracket.args}) == 1:
            return True
        if not self.states_in(bracket) and any(part.is_number for part in bracket.args):
            return False
        above = [f for f in factors if f is not bracket and not (f.is_Pow and f.exp.is_negative)]
        return not self.mixes(sympy.Mul(*above))

    def _measure(self, pieces: list[tuple[str, sympy.Expr]]) -> list[Term]:
        moving = {*self.infected, *self.uninfected, *self.totals, sympy.Symbol("t")}
        split = []
        for name, piece in pieces:
            factors = sympy.sift(sympy.Mul.make_args(piece), lambda f: bool(f.free_symbols & moving))
            split.append((name, sympy.Mul(*factors[False]), sympy.Mul(*factors[True])))
        bind = self.system.compile((to_tree(coefficient) for _, coefficient, _ in split), of=[])
        with np.errstate(all="ignore"):
            sizes = evaluate(bind(generic_values(self.system, 3)), np.empty((0, 3)))
        terms = [Term(*parts, size) for parts, size in zip(split, sizes)]
        # βVI − εβVI is (1 − ε)βVI written out: put it together again.
        alike = defaultdict(list)
        for term in terms:
            if self.mixes(term.kernel):
                alike[term.state, term.kernel].append(term)
        for group in alike.values():
            for whole, part in itertools.permutations(group, 2):
                if whole.size[0] * part.size[0] < 0 and _is_share(part, whole):
                    whole.coefficient = sympy.factor_terms(whole.coefficient + part.coefficient)
                    whole.size, part.size = whole.size + part.size, 0 * part.size
        return [term for term in terms if term.size.any()]

    @cached_property
    def flows(self) -> list[Flow]:
        """One flow for each term, or part of a term."""
        by_kernel = defaultdict(list)
        for term in sorted(self.terms, key=lambda term: term.state in self.system.counting):
            by_kernel[term.kernel].append(term)
        return [flow for terms in by_kernel.values() for flow in _pair_up(terms)]

    @cached_property
    def groups(self) -> list[list[int]]:
        """The populations: sets of states that flows connect."""
        index = self.system.states.index
        links = np.zeros((len(self.system.states),) * 2)
        for source, target, _ in self.flows:
            if source and target:
                links[index(source), index(target)] = 1
        count, labels = connected_components(links, directed=False)
        return [np.flatnonzero(labels == label).tolist() for label in range(count)]

    @cached_property
    def populations(self) -> list[tuple[list[int], list[int]]]:
        """Each group that can be infected, and its uninfected states with a susceptible one first."""
        states, infected = self.system.states, self.system.infected
        susceptible = {flow.source for flow in self.flows if flow.target in infected}
        for term in (term for expr in self.new_infections.values() for term in sympy.Add.make_args(expr)):
            susceptible |= {factor.name for factor in sympy.Mul.make_args(term) if factor.is_Symbol}
        result = []
        for group in self.groups:
            healthy = sorted((states[i] not in susceptible, states[i], i) for i in group if states[i] not in infected)
            if healthy and healthy[0][1] in susceptible:
                result.append((group, [i for _, _, i in healthy]))
        return result

    @cached_property
    def new_infections(self) -> dict[str, sympy.Expr]:
        """Gains of an infected state that need an infected and an uninfected state, and that no other
        infected state loses, unless an uninfected one loses them too, as a cell does with the virus that it
        absorbs. The file's [new_infections] replaces the entries that it names."""
        infected = self.system.infected
        losers = defaultdict(set)
        for term in self.terms:
            if term.size[0] < 0:
                losers[term.kernel].add(term.state)
        gains = defaultdict(list)
        for term in self.terms:
            others = losers[term.kernel] - {term.state}
            if term.size[0] > 0 and self.mixes(term.kernel) and (not others or others - set(infected)):
                gains[term.state].append(term.expr)
        given = {name: self.convert(tree) for name, tree in self.system.trees["new_infections"].items()}
        return {name: given.get(name, sympy.Add(*gains[name])) for name in infected}

    def compile(self, expressions: list[sympy.Expr]) -> Binder:
        return self.system.compile(to_tree(expr.xreplace(self.totals)) for expr in expressions)

    def largest_term(self, state: str, p: np.ndarray, y: np.ndarray, lowest: bool = False) -> str:
        """For a message: the term of `state`'s equation that weighs most at `y`, or is most negative."""
        terms = [term.expr for term in self.terms if term.state == state]
        values = evaluate(self.compile(terms)(p), y)
        sizes = np.nan_to_num(-values if lowest else np.abs(values), nan=np.inf)
        return plain(terms[int(sizes.argmax())]) if terms else "0"


@lru_cache(maxsize=64)
def structure(system: System) -> Structure:
    return Structure(system)


def _is_share(part: Term, whole: Term) -> bool:
    """Whether `part` is `whole` times a factor of at most 1, such as p or 1 − p."""
    fits = abs(part.size[0]) <= abs(whole.size[0]) * (1 + 1e-9)
    return fits and sympy.denom(part.coefficient / whole.coefficient).is_number


def _same(a: np.ndarray, b: np.ndarray) -> bool:
    return bool((np.abs(a - b) <= 1e-9 * np.abs(a)).all())


def _pair_up(terms: list[Term]) -> list[Flow]:
    """Match gains to losses: first those that are equal, then sums of losses, then shares of a loss."""
    gains = [term for term in terms if term.size[0] > 0]
    losses = [Term(t.state, -t.coefficient, t.kernel, -t.size) for t in terms if not t.size[0] > 0]
    flows = []
    for count in (1, 2, 3) if len(losses) < 20 else (1,):
        for gain in list(gains):
            for parts in itertools.combinations(losses, count):
                owners = {part.state for part in parts}
                if (
                    len(owners) == 1
                    and gain.state not in owners
                    and _same(gain.size, np.sum([p.size for p in parts], axis=0))
                ):
                    flows.append(Flow(parts[0].state, gain.state, gain.expr))
                    gains.remove(gain)
                    losses = [loss for loss in losses if loss not in parts]
                    break
    for loss in losses:
        rest, left = loss.coefficient, loss.size
        for gain in list(gains):
            if gain.state != loss.state and _is_share(gain, loss) and gain.size[0] <= left[0] + 1e-9 * loss.size[0]:
                flows.append(Flow(loss.state, gain.state, gain.expr))
                gains.remove(gain)
                rest, left = rest - gain.coefficient, left - gain.size
        if not _same(loss.size, loss.size - left):
            flows.append(Flow(loss.state, None, sympy.factor_terms(rest) * loss.kernel))
    return flows + [Flow(None, gain.state, gain.expr) for gain in gains]
