"""An expression as a small tree, and what each call in it computes.

A condition is 1 where it holds, 0 where it doesn't, and NaN where it compares something
undefined. On arrays, a complex step passes through every call. Numpy orders complex
numbers by their real parts and then by their imaginary parts, so at a tie, such as
I > 0 at I = 0, the slope is the one on the side to which the step leads.
"""

import math
import operator
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from hpvlib.errors import ModelError

TOO_LARGE = "the number is too large. Numbers must stay below 1e308."
# Each call's name, and the sign that a model file has for it.
COMPARISONS = {
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
}
LOGIC = {"logical_and": "and", "logical_or": "or", "logical_not": "not"}
CONDITIONS = COMPARISONS | LOGIC
# These may have a value though one of their arguments has none.
CHOICES = ("piecewise", "logical_and", "logical_or")


class Subscript(NamedTuple):
    """An index or a level. In X[a-1], the index a has the shift −1."""

    text: str
    shift: int = 0

    def __str__(self) -> str:
        return f"{self.text}{self.shift:+d}" if self.shift else self.text


class Node(NamedTuple):
    """One step of an expression.

    | kind    | value                       | parts                         |
    |---------|-----------------------------|-------------------------------|
    | number  | a float from 0 up           |                               |
    | name    | the name, or an element's   |                               |
    | sum     | + or - for each part        | the terms                     |
    | product | * or / for each part        | the factors                   |
    | power   |                             | base and exponent             |
    | call    | the function's name         | the arguments                 |
    | indexed | a `Subscript` for each      | the name                      |
    | over    | the index of a sum          | what is added up              |
    | at      | (index, level) for each     | a line that serves all levels |
    | kept    | a tree; see `infections.py` |                               |

    Comparisons, logic and piecewise are calls too. "at" stands only at the top.
    """

    kind: str
    value: Any
    parts: tuple["Node", ...] = ()


ZERO = Node("number", 0.0)


def number_node(value: float) -> Node:
    if value >= 0:
        return Node("number", value)
    return Node("sum", "-", (Node("number", -value),))


def walk(node: Node) -> Iterator[Node]:
    yield node
    for part in node.parts:
        yield from walk(part)


def names_in(node: Node) -> list[str]:
    """Each name once, in the order written."""
    names = (part.value for part in walk(node) if part.kind == "name")
    return list(dict.fromkeys(names))


def is_condition(node: Node) -> bool:
    return node.kind == "call" and node.value in CONDITIONS


def conditions_of(node: Node) -> tuple[Node, ...]:
    """The parts of `node` that must be conditions."""
    if node.kind != "call":
        return ()
    if node.value == "piecewise":
        return node.parts[1::2]
    return node.parts if node.value in LOGIC else ()


def constant(node: Node) -> float:
    """The value of an expression without names."""
    if node.kind == "call" and node.value == "piecewise":
        for branch, condition in zip(node.parts[::2], node.parts[1::2]):
            if constant(condition):
                return constant(branch)
        return constant(node.parts[-1])
    return combined(node, [constant(part) for part in node.parts])


def combined(node: Node, parts: list[float]) -> float:
    """The value of `node`, from those of its parts."""
    try:
        value = _combine(node, parts)
    except OverflowError:
        value = math.inf
    except (ZeroDivisionError, ValueError):
        cause = "it divides by zero, or takes a root or log outside its range."
        raise ModelError(cause) from None
    if not math.isfinite(value):
        raise ModelError(TOO_LARGE)
    return value


def _combine(node: Node, parts: list[float]) -> float:
    match node.kind:
        case "sum":
            signed = zip(node.value, parts)
            return sum(-part if sign == "-" else part for sign, part in signed)
        case "product":
            value = 1.0
            for sign, part in zip(node.value, parts):
                value = value / part if sign == "/" else value * part
            return value
        case "power":
            return math.pow(*parts)
        case "call":
            return FOR_NUMBERS[node.value](*parts)
    return node.value


# The calls on plain numbers


def _compare(holds: Callable[[Any, Any], bool], left: float, right: float) -> float:
    if math.isnan(left) or math.isnan(right):
        return math.nan
    return float(holds(left, right))


def _all(*conditions: float) -> float:
    return 0.0 if 0 in conditions else math.prod(conditions)


def _any(*conditions: float) -> float:
    return 1.0 if 1 in conditions else sum(conditions)


def _not(condition: Any) -> Any:
    return 1 - condition


def _piecewise(*parts: float) -> float:
    for value, condition in zip(parts[::2], parts[1::2]):
        if condition:
            return math.nan if math.isnan(condition) else value
    return parts[-1]


FOR_NUMBERS: dict[str, Callable[..., float]] = {
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "asin": math.asin,
    "acos": math.acos,
    "atan": math.atan,
    "sinh": math.sinh,
    "cosh": math.cosh,
    "tanh": math.tanh,
    "asinh": math.asinh,
    "acosh": math.acosh,
    "atanh": math.atanh,
    "abs": abs,
    "floor": lambda value: float(math.floor(value)),
    "ceil": lambda value: float(math.ceil(value)),
    "min": min,
    "max": max,
    "piecewise": _piecewise,
    "less": partial(_compare, operator.lt),
    "less_equal": partial(_compare, operator.le),
    "greater": partial(_compare, operator.gt),
    "greater_equal": partial(_compare, operator.ge),
    "equal": partial(_compare, operator.eq),
    "not_equal": partial(_compare, operator.ne),
    "logical_and": _all,
    "logical_or": _any,
    "logical_not": _not,
}

# The same on arrays


def _like(result: np.ndarray, *arguments: Any) -> Any:
    """`result`, complex if an argument is: that marks a row as having taken a step."""
    return result.astype(np.result_type(float, *arguments))[()]


def _compare_arrays(holds: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    if isinstance(left, float) and isinstance(right, float):  # as t < 5 is, and quickly
        return np.float64(_compare(holds, left, right))
    undefined = np.isnan(left) | np.isnan(right)
    return _like(np.where(undefined, np.nan, holds(left, right)), left, right)


def _join_arrays(decisive: float, first: Any, *others: Any) -> Any:
    """One 0 decides "and", and one 1 decides "or"."""
    for other in others:
        decided = (first == decisive) | (other == decisive)
        first = np.where(decided, decisive, first * other)
    return first


def _piecewise_arrays(*parts: Any) -> Any:
    if all(isinstance(condition, float) for condition in parts[1::2]):
        return _piecewise(*parts)
    result = parts[-1]
    for value, condition in reversed(list(zip(parts[::2], parts[1::2]))):
        result = np.where(condition == 0, result, value)
        result = np.where(np.isnan(condition), np.nan, result)
    return _like(result, *parts)


FOR_ARRAYS: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "abs": lambda value: np.where(np.less(value, 0), -value, value)[()],
    "floor": lambda value: _like(np.floor(np.real(value)), value),
    "ceil": lambda value: _like(np.ceil(np.real(value)), value),
    # Numpy orders complex numbers by their real parts, and ties by their steps.
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "piecewise": _piecewise_arrays,
    **{name: partial(_compare_arrays, getattr(np, name)) for name in COMPARISONS},
    "logical_and": partial(_join_arrays, 0.0),
    "logical_or": partial(_join_arrays, 1.0),
    "logical_not": _not,
}
