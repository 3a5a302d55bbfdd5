"""Between expression trees and sympy. Names become plain symbols, so S, I, E and beta are ordinary."""

import ctypes
import random
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import sympy

from ..reading.errors import ModelError, place, quoted
from ..reading.expressions import Node, parse
from ..reading.model import Model
from ..reading.names import tex
from ..reading.system import System, check_known

FUNCTIONS = {name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "sin", "cos")}
FUNCTIONS |= {"min": sympy.Min, "max": sympy.Max, "mean": lambda field: field}


def converter(
    system: System,
    known: Mapping[str, sympy.Expr] | None = None,
    factor: Callable[[sympy.Expr], sympy.Expr] = lambda expr: expr,
) -> Callable[[Node], sympy.Expr]:
    """A function from trees to sympy that writes definitions out, and passes each factor through `factor`."""
    names = dict(known or {})

    def convert(node: Node) -> sympy.Expr:
        if node.kind == "number":
            return sympy.Rational(repr(node.value))
        if node.kind == "name":
            if node.value not in names:
                tree = system.definitions.get(node.value)
                names[node.value] = convert(tree) if tree else sympy.Symbol(node.value)
            return names[node.value]
        parts = [convert(part) for part in node.parts]
        if node.kind == "sum":
            return sympy.Add(*(-part if sign == "-" else part for sign, part in zip(node.value, parts)))
        if node.kind == "product":
            return sympy.Mul(*(1 / factor(p) if s == "/" else factor(p) for s, p in zip(node.value, parts)))
        if node.kind == "call":
            return FUNCTIONS[node.value](*parts)
        base, exponent = parts
        # Exact powers of numbers can run to millions of digits.
        digits = max((len(str(number)) for number in base.atoms(sympy.Rational)), default=1)
        if exponent.is_Rational and (abs(exponent) * digits > 200 or exponent.q > 100):
            return base.evalf() ** exponent.evalf()
        return base**exponent

    return convert


def to_tree(expr: sympy.Expr) -> Node:
    if expr.is_number:
        return parse(float(expr) if expr.is_real else float("nan"))
    if expr.is_Symbol:
        return Node("name", expr.name)
    if expr.is_Mul or (expr.is_Pow and expr.exp == -1):
        factors = sympy.Mul.make_args(expr)
        signs = "".join("/" if f.is_Pow and f.exp == -1 else "*" for f in factors)
        parts = [to_tree(f.base if sign == "/" else f) for sign, f in zip(signs, factors)]
        if "*" not in signs:
            signs, parts = "*" + signs, [Node("number", 1.0), *parts]
        pairs = sorted(zip(signs, parts), key=lambda pair: pair[0])
        return Node("product", "".join(s for s, _ in pairs), tuple(p for _, p in pairs))
    arguments = tuple(map(to_tree, expr.args))
    if expr.is_Add or expr.is_Pow:
        return Node("sum", "+" * len(arguments), arguments) if expr.is_Add else Node("power", "", arguments)
    return Node("call", type(expr).__name__.lower(), arguments)


def readable(expr: sympy.Expr) -> sympy.Expr:
    """0.48 rather than 12/25."""
    awkward = (n for n in expr.atoms(sympy.Rational) if n.q > 4 and len(f"{float(n):.15g}") < 12)
    return expr.xreplace({n: sympy.Float(n) for n in awkward})


def plain(expr: sympy.Expr) -> str:
    return sympy.sstr(readable(sympy.sympify(expr, strict=True)), full_prec=False).replace("**", "^")


def tex_expression(expr: sympy.Basic) -> str:
    """TeX with βSI rather than ISβ: sympy sorts by name, so Latin capitals are renamed to come last."""
    names = {s: re.sub(r"\w+", lambda name: tex(name[0]), s.name) for s in expr.free_symbols}  # a sum may be one symbol
    last = {s: sympy.Symbol("~" + s.name) if text[0].isupper() else s for s, text in names.items()}
    symbols, space = (
        {last[s]: text for s, text in names.items()},
        r"\," if r"\mathrm" in "".join(names.values()) else None,
    )
    return sympy.latex(readable(expr).xreplace(last), symbol_names=symbols, mul_symbol=space)


def identical(a: sympy.Expr, b: sympy.Expr) -> bool:
    """Whether two formulas agree, to twelve digits, at twenty random positive points.

    Unlike simplifying their difference, this always ends, and ends quickly.
    """
    a, b = sympy.sympify(a, strict=True), sympy.sympify(b, strict=True)
    symbols, draw = sorted(a.free_symbols | b.free_symbols, key=str), random.Random(0)
    compared = 0
    for _ in range(20):
        point = {symbol: sympy.Float(draw.uniform(0.05, 1), 30) for symbol in symbols}
        try:
            left, right = complex(a.xreplace(point)), complex(b.xreplace(point))
        except (TypeError, ValueError):  # undefined here
            continue
        if not (left.imag or right.imag):
            compared += 1
            if not abs(left - right) <= 1e-12 * abs(left) + 1e-22:
                return False
    return compared > 0


def tree_of(model: Model, text: str) -> Node:
    """`text` as an expression in the model's names."""
    system = model._system
    with place(f"{model._source}, in {quoted(text)}"):
        tree = parse(text)
        check_known(tree, dict.fromkeys([*system.states, *system.parameters, *system.definitions]))
    return tree


def formula(model: Model, text: str) -> sympy.Expr:
    """`text` as a sympy expression, with the model's definitions written out."""
    return converter(model._system)(tree_of(model, text))


def rates(model: Model) -> dict[str, sympy.Expr]:
    """Each state's right-hand side as a sympy expression, without diffusion."""
    convert = converter(model._system)
    return {name: convert(tree) for name, tree in model._system.equations.items()}


class _OutOfTime(BaseException):
    """Not an Exception, so that sympy's own handlers let it through."""


@contextmanager
def time_limit(seconds: float, message: str) -> Iterator[None]:
    """Give up on algebra that runs on. Signals would do this only on POSIX, and in the main thread."""
    target, lock, done = ctypes.c_ulong(threading.get_ident()), threading.Lock(), False

    def interrupt() -> None:
        with lock:
            if not done:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(_OutOfTime))

    timer = threading.Timer(seconds, interrupt)
    timer.daemon = True
    try:
        try:
            timer.start()
            yield
        finally:
            with lock:
                done = True
            timer.cancel()
    except _OutOfTime:
        raise ModelError(message) from None
