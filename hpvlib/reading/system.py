"""The checked structure of a model: all that stays the same when its values change."""

import graphlib
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from . import sections
from .compiler import ON_ARRAYS, ON_FLOATS, Binder, compile_trees
from .errors import ModelError, place, quoted, suggestion, within_limit
from .expressions import Node, names_in, number, parse, walk

PLACES = {
    "equations": "equation for",
    "definitions": "definition of",
    "initial": "initial value of",
    "new_infections": "new infections of",
    "disease_free": "disease-free value of",
    "diffusion": "diffusion of",
    "space": "[space]",
}
ZERO = Node("number", 0.0)


class System:
    """Shared by a model and all its variants, so that analyses can be cached against it."""

    def __init__(self, spec: Mapping[str, Any], reading: str) -> None:
        self.spec, self.reading = spec, reading
        given = sections.apply_reading(spec, reading)
        with place("[equations]"):
            within_limit(len(given["equations"]), "states")
            if not given["equations"]:
                raise ModelError('there are none. Give one for each state, such as S = "-beta*S*I".')
        with place("[parameters]"):
            within_limit(len(given["parameters"]) + len(given["definitions"]), "parameters and definitions")
        with place("[space]"):
            sections.table(given["space"], ("length", "cells"))
        with place("[printed]"):
            self.printed = sections.printed(given["printed"])
        self.states = tuple(given["equations"])
        self.fields = tuple(name for name in self.states if name in given["diffusion"])
        self.parameters = self._each(given["parameters"], "parameter", sections.parameter)
        self.boxes = self._each(given["states"], "[states]", sections.box)
        self._read_settings(given)
        self._check_names(given)
        self.trees = {key: self._each(given[key], where, parse) for key, where in PLACES.items()}
        self.equations, self.definitions = self.trees["equations"], self.trees["definitions"]
        self._uses: dict[str, frozenset[str]] = {}
        self._check_expressions()

    @staticmethod
    def _each(entries: Mapping[str, Any], where: str, read: Any) -> dict[str, Any]:
        result = {}
        for name, entry in entries.items():
            with place(f"{where} {name}"):
                result[name] = read(entry)
        return result

    def _read_settings(self, given: Mapping[str, Any]) -> None:
        with place("title"):
            self.title = sections.text(given["title"])
        with place("time_unit"):
            self.time_unit = sections.text(given["time_unit"])
        with place("horizon"):
            self.horizon = number(given["horizon"])
            if self.horizon <= 0:
                raise ModelError("it must be above 0.")
        with place("infected"):
            self.infected = tuple(sections.name_list(given["infected"]))
            if not self.infected:
                raise ModelError('name the states that carry the infection, such as ["E", "I"].')

    def _check_names(self, given: Mapping[str, Any]) -> None:
        taken = {"t": "time"} | ({"x": "position"} if self.fields else {})
        for kind, key in (("a state", "equations"), ("a parameter", "parameters"), ("a definition", "definitions")):
            for name in given[key]:
                if name in taken:
                    raise ModelError(f'[{key}]: "{name}" is both {taken[name]} and {kind}. Rename one.')
                taken[name] = kind
        of_states = {f"[{key}]": given[key] for key in sections.NAMED_SECTIONS[3:]}
        for where, names in ({"infected": self.infected} | of_states).items():
            for name in names:
                if name not in self.states:
                    raise ModelError(f"{where}: {quoted(name)} has no equation.{suggestion(name, self.states)}")
        for name in given["new_infections"]:
            if name not in self.infected:
                raise ModelError(f'[new_infections]: "{name}" is not infected. List it under infected.')
        if bool(self.fields) != bool(given["space"]) or 0 < len(given["space"]) < 2:
            raise ModelError("[space]: fields need both [diffusion] and a [space] with length and cells.")

    def _check_expressions(self) -> None:
        known = dict.fromkeys([*self.states, *self.parameters, *self.definitions, "t"] + ["x"] * bool(self.fields))
        for key, trees in self.trees.items():
            for name, tree in trees.items():
                with place(f"{PLACES[key]} {name}"):
                    check_known(tree, known)
        self._trace_definitions()
        for key, trees in self.trees.items():
            for name, tree in trees.items():
                with place(f"{PLACES[key]} {name}"):
                    self._check_use(key, name, tree)

    def _trace_definitions(self) -> None:
        """Find what each definition rests on, and refuse circles and runaway nesting."""
        needs = {name: [n for n in names_in(tree) if n in self.definitions] for name, tree in self.definitions.items()}
        try:
            order = list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            circle = sorted(set(error.args[1]))
            verb = "define each other" if len(circle) > 1 else "is defined by itself"
            raise ModelError(f"[definitions]: {' and '.join(map(quoted, circle))} {verb}. Write one out.") from None
        measured: dict[str, tuple[int, int]] = {}

        def measure(node: Node) -> tuple[int, int]:
            if node.kind == "name" and node.value in measured:
                return measured[node.value]
            parts = [measure(part) for part in node.parts]
            return 1 + sum(size for size, _ in parts), 1 + max((depth for _, depth in parts), default=0)

        with place("[definitions]"):
            for name in order:
                size, depth = measure(self.definitions[name])
                measured[name] = size, depth + 1
                within_limit(depth, "levels of nesting", f'Write "{name}" with fewer steps.')
                self._uses[name] = self.uses(self.definitions[name])
            total = sum(measure(tree)[0] for trees in self.trees.values() for tree in trees.values())
            within_limit(total, "symbols once the definitions are written out")

    def _check_use(self, key: str, name: str, tree: Node) -> None:
        allowed = {*self.parameters}
        if key in ("equations", "definitions", "new_infections"):
            allowed |= {*self.states, "t"}
        if key == "definitions" or (key == "initial" and name in self.fields):
            allowed.add("x")
        if wrong := sorted(self.uses(tree) - allowed):
            hint = "Only a field's initial value may use x." if wrong == ["x"] else "Use numbers and parameters."
            raise ModelError(f"it can't depend on {quoted(wrong[0])}. {hint}")
        for node in walk(tree):
            if node.kind == "call" and node.value == "mean" and not self.local(node.parts[0]):
                raise ModelError("mean() takes a field, which is a state listed under [diffusion].")
        if key == "equations" and name not in self.fields and (field := self.local(tree)):
            raise ModelError(f"{field} varies with x, but {name} doesn't. Write mean({field}).")

    def uses(self, tree: Node) -> frozenset[str]:
        """The states, parameters, t and x that `tree` depends on, through any definitions."""
        return frozenset().union(*(self._uses.get(name, {name}) for name in names_in(tree)))

    def used_in(self, *sections: str) -> frozenset[str]:
        return frozenset().union(*(self.uses(tree) for key in sections for tree in self.trees[key].values()))

    def local(self, tree: Node) -> str:
        """A field that `tree` uses outside mean(), or ""."""
        if not self.fields or (tree.kind, tree.value) == ("call", "mean"):
            return ""
        if tree.kind == "name" and tree.value in self.definitions:
            return self.local(self.definitions[tree.value])
        if tree.kind == "name":
            return tree.value if tree.value in self.fields else ""
        return next(filter(None, map(self.local, tree.parts)), "")

    def compile(
        self, trees: Iterable[Node], functions: Mapping[str, Any] = ON_ARRAYS, of: Sequence[str] | None = None
    ) -> Binder:
        """`trees` as a function of the states, or of the variables `of`. See `compiler`."""
        variables = self.states if of is None else of
        return compile_trees(list(trees), variables, list(self.parameters), self.definitions, functions)

    @cached_property
    def rates(self) -> Binder:
        """The right-hand sides on arrays. Fields are taken as uniform in x."""
        return self.compile(self.equations.values())

    @cached_property
    def float_rates(self) -> Binder:
        return self.compile(self.equations.values(), ON_FLOATS)

    @cached_property
    def start(self) -> Binder:
        """The initial values as a function of x."""
        return self.compile((self.trees["initial"].get(name, ZERO) for name in self.states), of=["x"])

    @cached_property
    def geometry(self) -> Binder:
        """Length, cells, then each field's diffusion coefficient."""
        space, diffusion = self.trees["space"], self.trees["diffusion"]
        return self.compile([space["length"], space["cells"], *(diffusion[f] for f in self.fields)], of=[])

    @cached_property
    def timed(self) -> list[str]:
        """The states whose equations contain t."""
        return [name for name, tree in self.equations.items() if "t" in self.uses(tree)]

    @cached_property
    def varying(self) -> list[str]:
        """The definitions that change during a run."""
        moving = {*self.states, "t"}
        return [name for name in self.definitions if self._uses[name] & moving and "x" not in self._uses[name]]

    @cached_property
    def active(self) -> list[int]:
        """Indices of the states that matter to the dynamics: all but those that only count."""
        uses = {name: self.uses(tree) for name, tree in self.equations.items()}
        kept = set(self.states)
        while idle := kept - frozenset().union(*(uses[name] for name in kept)):
            kept -= idle
        return [i for i, name in enumerate(self.states) if name in kept]

    @cached_property
    def counting(self) -> frozenset[str]:
        """The states that only count."""
        return frozenset(self.states) - {self.states[i] for i in self.active}


def check_known(tree: Node, known: Mapping[str, object]) -> None:
    for name in names_in(tree):
        if name in known:
            continue
        glued = [f"{name[:i]}*{name[i:]}" for i in range(min(len(name), 40)) if name[:i] in known and name[i:] in known]
        hint = f" Did you mean {quoted(glued[0])}?" if glued else suggestion(name, known)
        if name in ("pi", "e"):
            hint = " There are no built-in constants: give it a value under [parameters]."
        raise ModelError(f"{quoted(name)} is unknown: it is not a state, parameter or definition.{hint}")
