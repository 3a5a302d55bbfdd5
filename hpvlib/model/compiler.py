"""Trees become one fast function, for a point, a batch or a complex step.

The generated source holds only our own names, operators and floats, so nothing that a
user typed is run. For beta*S*I - (gamma + mu)*I it is:

    def bind(p):
        c_0 = p[0]; c_4 = p[1]; c_5 = p[2]; c_6 = c_4+c_5
        def function(v, v_t):
            v_1 = v[0]; v_2 = v[1]
            v_3 = c_0*v_1*v_2; v_7 = c_6*v_2; v_8 = v_3-v_7
            return [v_8]
        return function

What doesn't vary is worked out once, by `bind`, and a repeated part once for each call.
An operand's first letter tells its kind: v varies, c doesn't, and ( begins a number.

Each index of a model has an axis, and after those come two axes for the points. An
array that doesn't vary along an axis has length 1 there, or lacks it, so numpy's
broadcasting serves every level at once. A plain name is a family with no index.

Every branch of a piecewise formula is computed. A line that only a branch needs gives
NaN where it fails, and so does no harm unless that branch is taken.
"""

import math
import re
import struct
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from hpvlib.errors import ModelError
from hpvlib.model.description import Description
from hpvlib.model.expressions import (
    CHOICES,
    FOR_ARRAYS,
    FOR_NUMBERS,
    Node,
    Subscript,
    combined,
)
from hpvlib.model.names import family_of, subscripts_of
from hpvlib.model.strata import Family, reference
from hpvlib.numerics.slopes import Function, Parameters

Library = Mapping[str, Callable[..., Any]]  # what each function's name stands for
Signed = tuple[str, str]  # one of + - * /, and an operand
POINT_AXES = 2

# Off the grid, a field is taken as uniform in x, and so is its own mean.
ON_FLOATS: Library = FOR_NUMBERS | {"pow": math.pow, "mean": lambda field: field}
ON_ARRAYS: Library = FOR_ARRAYS | {"pow": np.power, "mean": lambda field: field}


class Compiled:
    """`compiled(p)(y, t)` is an array [tree, point…], from y[variable, point…].

    A parameter in `p` is a number, or an array over the points. The variables are the
    states, unless others are named. A `ramped` family of parameters is p + slope·(t −
    begin): then `p` goes on with a slope for each parameter, and ends with `begin`.
    """

    def __init__(
        self,
        description: Description,
        trees: Iterable[Node],
        variables: Sequence[str] | None = None,
        ramped: Collection[str] = (),
    ) -> None:
        variables = description.states if variables is None else variables
        self._program = _Program(description, variables, ramped)
        trees = list(trees)
        self.count = len(trees)
        self._parts = self._program.parts(trees)
        self._binders: dict[int, Callable[[Any], Function]] = {}

    def with_library(self, library: Library) -> Callable[[Any], Function]:
        """The generated code itself, whose function gives a list of its parts."""
        if id(library) not in self._binders:
            operands = [operand for operand, _ in self._parts]
            self._binders[id(library)] = self._program.built(operands, library)
        return self._binders[id(library)]

    def __call__(self, p: Parameters, library: Library = ON_ARRAYS) -> Function:
        if isinstance(p, np.ndarray):
            sampled = p.shape[1:]
        else:
            p = [np.float64(value) for value in p]  # so that 1/0 is inf, not an error
            sampled = np.broadcast_shapes(*{value.shape for value in p})
        parts, has_axes = self.with_library(library)(p), bool(self._program.axes)
        destinations = [rows for _, rows in self._parts]

        def function(y: np.ndarray, t: Any, out: Any = None) -> np.ndarray:
            if out is None:
                points = y.shape[1:]
                if not {sampled, times := getattr(t, "shape", ())} <= {points, ()}:
                    points = np.broadcast_shapes(points, sampled, times)
                out = np.empty((self.count, *points), y.dtype)
            filled = out
            if has_axes:
                y, filled = _with_point_axes(y), _with_point_axes(out)
            for rows, part in zip(destinations, parts(y, t)):
                filled[rows] = part
            return out

        return function

    def at_a_point(self, p: Parameters) -> Function:
        """The same for a solver, which calls it a thousand times at one point each.

        Each result overwrites the last. Without arrays to work on, Python's own floats
        are ten times as quick, but raise an error where numpy gives NaN.
        """
        if not self._program.axes:
            with suppress(ArithmeticError, ValueError):  # a run will say where
                return self._on_floats([float(value) for value in p])
        with np.errstate(all="ignore"):
            parts = self.with_library(ON_ARRAYS)(np.asarray(p, float))
        out = np.empty(self.count)
        places = [np.asarray(rows)[..., None, None] for _, rows in self._parts]

        def function(y: np.ndarray, t: float) -> np.ndarray:
            for rows, part in zip(places, parts(y[:, None, None], t)):
                out[rows] = part
            return out

        return function

    @cached_property
    def _on_floats(self) -> Callable[[Any], Function]:
        operands = [operand for operand, _ in self._parts]
        return self._program.built(operands, ON_FLOATS, packed=True)


def _varies(operand: str) -> bool:
    return operand.startswith("v")


class _Program:
    """The lines of one generated function, as they are gathered."""

    def __init__(
        self,
        description: Description,
        variables: Sequence[str],
        ramped: Collection[str],
    ) -> None:
        self.definitions, self.layout = description.definitions, description.layout
        self.axes = {letter: i for i, letter in enumerate(self.layout.letters)}
        self.variables = {name: i for i, name in enumerate(variables)}
        self.parameters = {name: i for i, name in enumerate(description.parameters)}
        self.ramped = ramped
        # Within a "kept" tree, the states are those that follow all the variables.
        self.offset = 0
        self.lines: dict[str, str] = {}  # code -> the operand that holds its value
        self.references: dict[tuple[Node, int], str] = {}
        self.known: dict[str, Any] = {}  # the helpers and arrays that the source names
        # Operands that are a fixed factor times one variable -> those two.
        self.scaled: dict[str, tuple[str, str]] = {}

    def parts(self, trees: list[Node]) -> list[tuple[str, Any]]:
        """Operands, each with the rows that it fills. All levels of a line are one."""
        parts: list[tuple[str, Any]] = []
        lines: dict[Node, list[tuple[int, dict[str, str]]]] = defaultdict(list)
        for row, tree in enumerate(trees):
            if tree.kind == "at":
                lines[tree.parts[0]].append((row, dict(tree.value)))
            elif tree.kind == "name" and (family := self._family(tree.value)):
                levels = dict(zip(family.letters, subscripts_of(tree.value)))
                lines[reference(family)].append((row, levels))
            else:
                parts.append((self.operand(tree), row))
        for line, wanted in lines.items():
            by_letters = defaultdict(list)
            for row, levels in wanted:
                by_letters[tuple(levels)].append((row, levels))
            parts += [self._levels_of(line, each) for each in by_letters.values()]
        return parts

    def _levels_of(
        self, line: Node, wanted: list[tuple[int, dict[str, str]]]
    ) -> tuple[str, np.ndarray]:
        operand, numbered = self.operand(line), self._numbered(wanted[0][1])
        strata = self.layout.letters
        where = [
            [strata[a].position(levels[a]) if a in levels else 0 for a in self.axes]
            for _, levels in wanted
        ]
        positions = numbered[tuple(np.transpose(where))]
        rows = np.array([row for row, _ in wanted])
        if np.array_equal(np.sort(positions), np.arange(numbered.size)):
            return operand, rows[positions.argsort()].reshape(numbered.shape)
        flat = self._call(partial(_flattened, numbered.shape), operand)
        return self._picked(flat, positions), rows

    def operand(self, node: Node) -> str:
        """Add the lines that compute `node`, and return what holds its value."""
        if node.kind in ("name", "indexed"):
            if (key := (node, self.offset)) not in self.references:
                self.references[key] = self._reference(node)
            return self.references[key]
        if node.kind == "over":
            return self._sum(node.value, node.parts[0])
        if node.kind == "kept":
            outside, self.offset = self.offset, len(self.variables)
            operand, self.offset = self.operand(node.value), outside
            return operand
        parts = [self.operand(part) for part in node.parts]
        if all(part.startswith("(") for part in parts):
            return _folded(node, parts)
        if node.kind in ("call", "power"):
            function = node.value if node.kind == "call" else "pow"
            return self._assign(f"{function}({','.join(parts)})", parts)
        signed = list(zip(node.value, parts))
        if node.kind == "sum":
            return self._fixed_first("+", self._collect_like_terms(signed))
        return self._fixed_first("*", signed)

    # Names

    def _family(self, name: str) -> Family | None:
        return self.layout.families.get(family_of(name))

    def _reference(self, node: Node) -> str:
        name = (node.parts[0] if node.parts else node).value
        if name == "t":
            return "v_t"
        if not (family := self._family(name)):
            return self._looked_up(name, [name], None)
        subscripts = [Subscript(level) for level in subscripts_of(name)] or node.value
        letters = tuple(text for text, shift in subscripts if not shift)
        only_renames = len(self.axes.keys() & letters) == len(subscripts)
        if only_renames and self._is_defined(family.name, family.elements):
            return self._renamed(family, letters)
        positions = self._positions(family, subscripts)
        return self._looked_up(family.name, family.elements, positions)

    def _is_defined(self, name: str, elements: Sequence[str]) -> bool:
        return name in self.definitions and elements[0] not in self.variables

    def _looked_up(self, name: str, elements: Sequence[str], positions: Any) -> str:
        """A plain name; or the elements at `positions`, where −1 is beyond the ends."""

        def among(source: str, places: list[int]) -> str:
            if positions is None:
                return self._assign(f"{source}[{places[0]}]", [source])
            if source == "p":
                source = self._call(partial(_stacked, places), "p")
                places = list(range(len(places)))
            return self._picked(source, np.array([*places, -1])[positions])

        if elements[0] in self.variables:
            return among("v", [self.variables[each] + self.offset for each in elements])
        if elements[0] in self.parameters:
            places, count = [self.parameters[n] for n in elements], len(self.parameters)
            if name not in self.ramped:
                return among("p", places)
            elapsed = self._assign("v_t-p[-1]", ["v_t"])
            slope = among("p", [place + count for place in places])
            rise = self._chain([("*", slope), ("*", elapsed)])
            return self._chain([("+", among("p", places)), ("+", rise)])
        if not (family := self._family(name)):
            return self.operand(self.definitions[name])
        if name in self.layout.strata:  # the numbers of its levels
            numbers = np.array(family.strata[0].numbers)[:, None, None]
            return among(self._call(lambda: numbers), list(range(family.size)))
        shape, whole = self._numbered(family.letters).shape, reference(family)
        flat = self._call(partial(_flattened, shape), self.operand(whole))
        return among(
            flat, self._positions(family, whole.value).ravel().argsort().tolist()
        )

    def _picked(self, source: str, positions: np.ndarray) -> str:
        """source[positions], with zeros where a position is −1."""
        if (positions < 0).any():
            source = self._assign(f"with_zeros({source})", [source])
        return self._assign(f"{source}.take({self._named(positions)},0)", [source])

    def _renamed(self, family: Family, letters: tuple[str, ...]) -> str:
        """A definition with other indices in place of its own, as X[b] is to X[a]."""
        if letters == family.letters:
            return self.operand(self.definitions[family.name])
        sources = {self.axes[a]: self.axes[b] for a, b in zip(letters, family.letters)}
        count = len(self.axes) + POINT_AXES
        unused = (axis for axis in range(count) if axis not in sources.values())
        order = [sources[i] if i in sources else next(unused) for i in range(count)]
        return self._call(partial(_moved, order), self.operand(reference(family)))

    def _positions(self, family: Family, subscripts: Sequence[Subscript]) -> np.ndarray:
        """Among the family's elements, for each level of the indices; or −1."""
        positions, inside = np.array(0), np.True_
        for (text, shift), stratum in zip(subscripts, family.strata):
            count = len(stratum.levels)
            if text in self.axes:
                levels = self._numbered([text]) + np.clip(shift, -count, count)
            else:
                levels = np.array(stratum.position(text))
            positions = positions * count + levels
            inside = inside & (levels >= 0) & (levels < count)
        return np.where(inside, positions, -1)

    def _numbered(self, letters: Iterable[str]) -> np.ndarray:
        """0, 1, 2 … over the axes of these indices."""
        shape = [1] * len(self.axes)
        for letter in letters:
            shape[self.axes[letter]] = len(self.layout.letters[letter].levels)
        return np.arange(math.prod(shape)).reshape(shape)

    # Arithmetic

    def _assign(self, code: str, operands: Iterable[str]) -> str:
        letter = "v" if any(map(_varies, operands)) else "c"
        return self.lines.setdefault(code, f"{letter}_{len(self.lines)}")

    def _call(self, helper: Callable[..., Any], *operands: str) -> str:
        return self._assign(f"{self._named(helper)}({','.join(operands)})", operands)

    def _named(self, value: object) -> str:
        self.known[name := f"known{len(self.known)}"] = value
        return name

    def _sum(self, letter: str, inside: Node) -> str:
        """Where fixed factors weigh the terms, as a product with a matrix."""
        axis = self.axes[letter] - len(self.axes) - POINT_AXES
        levels = len(self.layout.letters[letter].levels)
        if inside.kind == "product":
            signed = sorted(zip(inside.value, map(self.operand, inside.parts)))
            fixed = [pair for pair in signed if not _varies(pair[1])]
            varying = [pair for pair in signed if _varies(pair[1])]
            if fixed and varying:
                weights, terms = self._chain(fixed), self._chain(varying)
                function = self._call(partial(_weighted_sum, axis, levels), weights)
                return self._assign(f"{function}({terms})", [terms])
        return self._call(partial(_summed, axis, levels), self.operand(inside))

    def _chain(self, signed: list[Signed]) -> str:
        """The operand for a + b - c, or for a*b/c."""
        first_sign, first = signed[0]
        if len(signed) == 1 and first_sign in "+*":
            return first
        code = "".join(sign + operand for sign, operand in signed)
        code = "1.0" + code if first_sign == "/" else code.lstrip("+*")
        return self._assign(code, [operand for _, operand in signed])

    def _fixed_first(self, joiner: str, signed: list[Signed]) -> str:
        """A sum or product whose fixed operands are joined once, by `bind`."""
        signed = sorted(signed)  # so that S*I and I*S share a line
        fixed = [pair for pair in signed if not _varies(pair[1])]
        varying = [pair for pair in signed if _varies(pair[1])]
        if not (fixed and varying):
            return self._chain(signed)
        factor = self._chain(fixed)
        result = self._chain([(joiner, factor), *varying])
        if [sign for sign, _ in varying] == ["*"]:
            self.scaled[result] = factor, varying[0][1]
        return result

    def _collect_like_terms(self, terms: list[Signed]) -> list[Signed]:
        """a*S - b*S as (a - b)*S."""
        by_variable = defaultdict(list)
        for sign, term in terms:
            variable = self.scaled[term][1] if term in self.scaled else term
            by_variable[variable].append((sign, term))
        collected = []
        for variable, alike in by_variable.items():
            if len(alike) > 1 and all(term in self.scaled for _, term in alike):
                factors = [(sign, self.scaled[term][0]) for sign, term in alike]
                product = self._chain([("*", self._chain(factors)), ("*", variable)])
                collected.append(("+", product))
            else:
                collected += alike
        return collected

    # The source

    def _needed_for(self, results: list[str], always: bool = False) -> set[str]:
        """The operands that `results` rest on; if `always`, whatever the branch."""
        needed = set(results)
        for code, operand in reversed(self.lines.items()):
            is_choice = code.partition("(")[0] in CHOICES
            if operand in needed and not (always and is_choice):
                needed.update(re.findall(r"\w+", code))
        return needed

    def _spent_after(
        self, needed: set[str], results: list[str]
    ) -> dict[str, list[str]]:
        """For each line, the varying operands that no later one reads."""
        last_read = {
            name: operand
            for code, operand in self.lines.items()
            if operand in needed
            for name in re.findall(r"v_\d+", code)
        }
        spent = defaultdict(list)
        for name in last_read.keys() - results:
            spent[last_read[name]].append(name)
        return spent

    def built(
        self, results: list[str], library: Library, packed: bool = False
    ) -> Callable[[Any], Function]:
        """If `packed`, the results go into one array that every call uses again."""
        once = ["out, view, pack = buffer()"] if packed else []
        each_call = ["v = v.tolist()"] if packed else []
        needed = self._needed_for(results)
        in_branches = needed - self._needed_for(results, always=True)
        spent = {} if packed else self._spent_after(needed, results)
        for code, operand in self.lines.items():
            lines = each_call if _varies(operand) else once
            if operand in in_branches:
                lines.append(f"try: {operand} = {code}")
                lines.append(f"except failures: {operand} = nan")
            elif operand in needed:
                lines.append(f"{operand} = {code}")
            if operand in spent:  # so that the next array takes memory in the cache
                lines.append(f"del {','.join(spent[operand])}")
        listed = ",".join(results)
        ending = (
            f"pack(view,0,{listed}); return out" if packed else f"return [{listed}]"
        )
        function = ["def function(v, v_t):", *_indented([*each_call, ending])]
        source = ["def bind(p):", *_indented([*once, *function, "return function"])]
        namespace: dict[str, Any] = {
            "__builtins__": {},
            "nan": math.nan,
            "with_zeros": _with_zeros,
            "failures": (ArithmeticError, ValueError),
            "buffer": partial(_buffer, len(results)),
            **library,
            **self.known,
        }
        exec("\n".join(source), namespace)
        return namespace["bind"]


def _indented(lines: list[str]) -> list[str]:
    return [f" {line}" for line in lines]


def _folded(node: Node, numbers: list[str]) -> str:
    """The operand for a node whose parts are all numbers."""
    try:
        return f"({combined(node, [float(text[1:-1]) for text in numbers])!r})"
    except ModelError:  # a run will say where, unless this is in a branch not taken
        return "(nan)"


def _buffer(size: int) -> tuple[np.ndarray, memoryview, Callable[..., None]]:
    out = np.empty(size)
    return out, out.data, struct.Struct(f"{size}d").pack_into


# What the generated code does with the axes, which are counted from the end


def _with_point_axes(rows: np.ndarray) -> np.ndarray:
    return rows[(slice(None), *(None,) * (POINT_AXES + 1 - rows.ndim))]


def _stacked(places: list[int], p: Parameters) -> np.ndarray:
    """[element, point, point], of parameters that may differ in shape."""
    if isinstance(p, np.ndarray):
        return _with_point_axes(p[places])
    values = [p[place] for place in places]
    if any(value.ndim for value in values):
        values = list(np.broadcast_arrays(*values))
    return _with_point_axes(np.array(values))


def _flattened(shape: tuple[int, ...], array: Any) -> np.ndarray:
    """[element, point, point], of an array over indices that have this `shape`."""
    points = ((1,) * POINT_AXES + np.shape(array))[-POINT_AXES:]
    if np.shape(array) != shape + points:
        array = np.broadcast_to(array, shape + points)
    return array.reshape(-1, *points)


def _with_zeros(rows: np.ndarray) -> np.ndarray:
    """With a last row of zeros, for what lies beyond the ends."""
    padded = np.zeros((len(rows) + 1, *rows.shape[1:]), rows.dtype)
    padded[:-1] = rows
    return padded


def _moved(order: list[int], array: Any) -> Any:
    return array.transpose(order) if getattr(array, "ndim", 0) > POINT_AXES else array


def _varies_along(array: Any, axis: int) -> bool:
    return getattr(array, "ndim", 0) > POINT_AXES and array.shape[axis] > 1


def _summed(axis: int, levels: int, array: Any) -> Any:
    if not _varies_along(array, axis):
        return array * levels
    return np.add.reduce(array, axis, keepdims=True)


def _weighted_sum(axis: int, levels: int, weights: Any) -> Callable[[Any], Any]:
    """x ↦ Σ weights·x along `axis`, without ever holding all the products."""
    if not _varies_along(weights, axis):
        return lambda x: weights * _summed(axis, levels, x)
    by_shape = cache(partial(_sum_for_shape, weights, axis + weights.ndim))
    return lambda x: by_shape(getattr(x, "shape", ()))(x)


def _sum_for_shape(
    weights: np.ndarray, axis: int, shape: tuple[int, ...]
) -> Callable[[Any], Any]:
    if len(shape) <= POINT_AXES or shape[axis] == 1:
        return partial(np.multiply, weights.sum(axis, keepdims=True))
    axes, levels = list(range(weights.ndim)), shape[axis]
    others = [i for i in axes if i != axis and weights.shape[i] > 1]
    if not others or (len(others) == 1 and shape[others[0]] == 1):
        # The weights are a matrix, from the summed axis to any other that they have.
        matrix = np.moveaxis(weights, axis, -1).reshape(-1, levels).copy()
        before, after, [target] = shape[:axis], shape[axis + 1 :], others or [axis]
        stacked, unstacked = (-1, levels, math.prod(after)), (*before, -1, *after)
        return lambda x: (
            (matrix @ x.reshape(stacked)).reshape(unstacked).swapaxes(axis, target)
        )
    kept = [i for i in axes if i != axis]
    restored = (slice(None),) * axis + (None,)
    return lambda x: np.einsum(weights, axes, x, axes, kept)[restored]
