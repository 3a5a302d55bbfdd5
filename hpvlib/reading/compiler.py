"""Turns expression trees into fast Python functions.

The generated source holds only our own variable names, operators and floats, so nothing that a user
typed is run. It has two stages: `bind(parameters)` works out once whatever doesn't vary, and returns
`function(states, t)`. Shared products are computed once, and like terms are collected.
"""

import math
import re
import struct
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from .expressions import FUNCTIONS, Node, constant

Binder = Callable[[Any], Callable[..., list[Any]]]

ON_FLOATS = FUNCTIONS | {"pow": math.pow, "mean": lambda v: v}
# min and max look at real parts only, so that derivatives can be taken by a complex step.
ON_ARRAYS: dict[str, Any] = {f: getattr(np, f) for f in ("exp", "log", "sqrt", "sin", "cos")} | {
    "min": lambda *v: reduce(lambda a, b: np.where(np.real(b) < np.real(a), b, a + 0 * b), v),
    "max": lambda *v: reduce(lambda a, b: np.where(np.real(b) > np.real(a), b, a + 0 * b), v),
    "pow": np.power,
    "mean": lambda v: v,
}


def compile_trees(
    trees: Sequence[Node],
    variables: Sequence[str],
    parameters: Sequence[str],
    definitions: Mapping[str, Node],
    functions: Mapping[str, Any],
) -> Binder:
    """With ON_FLOATS the states come as a 1-D array, and the results go back in one that the next call
    overwrites. Making an array from a list would cost the solver a fifth of its time.
    """
    known = {name: f"p{i}" for i, name in enumerate(parameters)}
    known |= {name: f"v{i}" for i, name in enumerate(variables)} | {"t": "v_t"}
    lines: dict[str, str] = {}  # source -> variable; those that vary start with "v"
    scaled: dict[str, tuple[str, str]] = {}  # variable -> the fixed factor and the one variable that it multiplies

    def assign(source: str, *operands: str) -> str:
        varies = any(operand.startswith("v") for operand in operands)
        return lines.setdefault(source, f"{'v' if varies else 'c'}_{len(lines)}")

    def chain(pairs: list[tuple[str, str]]) -> str:
        if len(pairs) == 1 and pairs[0][0] in "+*":
            return pairs[0][1]
        source = "".join(sign + operand for sign, operand in pairs)
        return assign(("1.0" if source[0] == "/" else "") + source.lstrip("+*"), *(v for _, v in pairs))

    def emit(node: Node) -> str:
        if node.kind == "name":
            return known[node.value] if node.value in known else define(node.value)
        parts = [emit(part) for part in node.parts]
        if all(part[0] == "(" for part in parts):
            return f"({constant(node)!r})"
        if node.kind == "call":
            return assign(f"{node.value}({','.join(parts)})", *parts)
        if node.kind == "power":
            return assign(f"pow({parts[0]},{parts[1]})", *parts)
        pairs = sorted(collected(zip(node.value, parts)) if node.kind == "sum" else zip(node.value, parts))
        fixed = [pair for pair in pairs if pair[1][0] != "v"]
        varying = [pair for pair in pairs if pair[1][0] == "v"]
        lead = "+" if node.kind == "sum" else "*"
        result = chain([(lead, chain(fixed)), *varying] if fixed and varying else pairs)
        if fixed and [sign for sign, _ in varying] == ["*"]:
            scaled[result] = chain(fixed), varying[0][1]
        return result

    def collected(terms: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
        """a*S - b*S as (a - b)*S."""
        alike = defaultdict(list)
        for sign, term in terms:
            alike[scaled[term][1] if term in scaled else term].append((sign, term))
        for variable, group in alike.items():
            if len(group) > 1 and all(term in scaled for _, term in group):
                group = [("+", chain([("*", chain([(s, scaled[term][0]) for s, term in group])), ("*", variable)]))]
            yield from group

    def define(name: str) -> str:
        known[name] = emit(definitions[name])
        return known[name]

    results = [emit(tree) for tree in trees]
    needed = set(results)
    for code, name in reversed(list(lines.items())):
        if name in needed:
            needed.update(re.findall(r"\w+", code))
        else:
            del lines[code]
    floats, listed = functions is ON_FLOATS, ",".join(results)
    source = [
        "def bind(p):",
        f" [{','.join(known[name] for name in parameters)}] = p",
        *(f" {name} = {code}" for code, name in lines.items() if name[0] == "c"),
        " out, view, pack = buffer()" if floats else "",
        " def function(y, v_t):",
        f"  [{','.join(known[name] for name in variables)}] = {'y.tolist()' if floats else 'y'}",
        *(f"  {name} = {code}" for code, name in lines.items() if name[0] == "v"),
        f"  pack(view,0,{listed}); return out" if floats else f"  return [{listed}]",
        " return function",
    ]
    namespace: dict[str, Any] = {"__builtins__": {}, "buffer": partial(_buffer, len(results)), **functions}
    exec("\n".join(source), namespace)
    return namespace["bind"]


def _buffer(size: int) -> tuple[np.ndarray, memoryview, Callable[..., None]]:
    out = np.empty(size)
    return out, out.data, struct.Struct(f"{size}d").pack_into
