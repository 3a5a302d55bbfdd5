"""`Model`: equations with values. It is immutable, and knows nothing of its analyses."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import typeset
from .errors import ModelError, place, quoted, suggestion, within_limit
from .expressions import number
from .names import Numbers, canonical
from .sections import apply_reading
from .system import System

Table = Mapping[str, Any]


class Model:
    """A compartmental model. The arguments are the keys and sections of a model file.

    `source` is the name that messages give the model, and `reading` chooses one of `readings`.
    """

    def __init__(
        self,
        equations: Table,
        parameters: Table,
        infected: Sequence[str],
        initial: Table | None = None,
        definitions: Table | None = None,
        *,
        title: str = "",
        time_unit: str = "",
        horizon: float = 100,
        new_infections: Table | None = None,
        disease_free: Table | None = None,
        diffusion: Table | None = None,
        space: Table | None = None,
        states: Table | None = None,
        printed: Table | None = None,
        readings: Table | None = None,
        reading: str | None = None,
        source: str = "model",
    ) -> None:
        spec = {key: _plain(value) for key, value in locals().items() if key not in ("self", "reading")}
        reading = reading or "default"
        self._source = source if reading == "default" else f"{source} (reading {reading})"
        with place(self._source, ", "):
            self._system = System(spec, reading)
        self._set({name: about.value for name, about in self._system.parameters.items()}, {})

    def _set(self, values: dict[str, float], starts: dict[str, float]) -> "Model":
        """Take these values, and starts that replace the file's. Only for a model not yet handed out."""
        system = self._system
        self._values, self._starts = values, starts
        self._vector = np.array(list(values.values()), dtype=float)
        with np.errstate(all="ignore"):
            x = self._grid() if system.fields else 0.0
            profiles = system.start(self._vector)([x], 0.0)
        self._profiles = [starts.get(name, profile) for name, profile in zip(system.states, profiles)]
        for name, profile in zip(system.states, self._profiles):
            low, high = (np.min(profile), np.max(profile)) if system.fields else (profile, profile)
            if not 0 <= low <= high < np.inf:
                raise ModelError(
                    f"{self._source}, initial value of {name}: it comes to {low if high < np.inf else high:g}, "
                    "but must be a number from 0 up. Check the values that it is made from."
                )
        self._start = np.array([np.mean(p) for p in self._profiles] if system.fields else self._profiles, float)
        return self

    def _grid(self) -> np.ndarray:
        """The centres of the cells, once the space and the diffusion coefficients are found sound."""
        length, cells, *coefficients = self._system.geometry(self._vector)([], 0.0)
        with place(f"{self._source}, [space]"):
            within_limit(cells, "cells")
            if not (0 < length < np.inf and cells >= 2 and cells == int(cells)):
                raise ModelError("length must be above 0, and cells a whole number from 2 up.")
        for name, coefficient in zip(self._system.fields, coefficients):
            if not 0 <= coefficient < np.inf:
                raise ModelError(
                    f"{self._source}, diffusion of {name}: the coefficient is {coefficient:g}. A negative one makes "
                    "the problem ill-posed, because the finest ripples grow fastest. Give a number from 0 up."
                )
        return (np.arange(int(cells)) + 0.5) * length / cells

    states = property(lambda self: self._system.states, doc="The states' names, in the order of the equations.")
    infected = property(lambda self: self._system.infected, doc="The states that carry the infection.")
    title = property(lambda self: self._system.title)
    time_unit = property(lambda self: self._system.time_unit)
    horizon = property(lambda self: self._system.horizon, doc="How long a default run lasts.")
    reading = property(lambda self: self._system.reading, doc='The reading in use, or "default".')

    @property
    def values(self) -> Mapping[str, float]:
        """The value of each parameter."""
        return Numbers(self._values)

    @property
    def initial(self) -> Mapping[str, float]:
        """Each state at t = 0; for a field, its mean over x."""
        return Numbers(dict(zip(self.states, self._start.tolist())))

    @property
    def printed(self) -> dict[str, Any]:
        """What the paper says, from the file's [printed] section."""
        return copy.deepcopy(self._system.printed)

    @property
    def readings(self) -> dict[str, str]:
        """The other ways to read the paper, each with its description."""
        return {name: entry.get("about", "") for name, entry in (self._system.spec["readings"] or {}).items()}

    def with_values(self, /, **values: float | str) -> "Model":
        """A new model with these parameters changed."""
        changed: dict[str, float] = {}
        for key, value in values.items():
            name = self._parameter(key)
            with place(f"{self._source}, parameter {name}"):
                if name in changed:
                    raise ModelError("it is given twice, in two spellings. Remove one.")
                changed[name] = self._system.parameters[name].checked(value)
        return self._variant()._set(self._values | changed, self._starts)

    def with_initial(self, /, **values: float | str) -> "Model":
        """A new model in which these states start elsewhere. A field then starts uniform."""
        starts = {}
        for key, value in values.items():
            name = self._state(key)
            with place(f"{self._source}, initial value of {name}"):
                starts[name] = number(value)
        return self._variant()._set(self._values, self._starts | starts)

    def with_reading(self, reading: str) -> "Model":
        """The model under another reading. Changed values carry over, where that reading has them."""
        other = Model(**self._system.spec, reading=reading)
        changed = {name: value for name, value in self._changed().items() if name in other._values}
        starts = {name: value for name, value in self._starts.items() if name in other.states}
        return other.with_values(**changed).with_initial(**starts)

    def to_latex(self) -> str:
        """The equations as an `aligned` environment."""
        return typeset.equations(self._system)

    def _variant(self) -> "Model":
        twin = object.__new__(Model)
        twin._system, twin._source = self._system, self._source
        return twin

    def _with_new_infections(self, terms: Table) -> "Model":
        """The same model, with another choice of what counts as a new infection."""
        spec = self._system.spec
        sections = apply_reading(spec, self.reading)
        sections["new_infections"] = terms
        return Model(**sections, source=self._source)._set(self._values, self._starts)

    def _changed(self) -> dict[str, float]:
        """The values that differ from the file's."""
        return {name: v for name, v in self._values.items() if v != self._system.parameters[name].value}

    def _parameter(self, key: object) -> str:
        name = canonical(str(key))
        if name in self._values:
            return name
        hint = suggestion(name, self._values)
        if name in self._system.definitions or name in self.states:
            kind = "a state, whose start" if name in self.states else "a definition, which"
            tree = self._system.definitions.get(name) or self._system.trees["initial"].get(name)
            levers = sorted(self._system.uses(tree) & set(self._values)) if tree else []
            hint = f" It is {kind} follows from {', '.join(levers) or 'the model file'}."
        raise ModelError(f"{self._source}: {quoted(key)} is not a parameter.{hint}")

    def _state(self, key: object) -> str:
        if (name := canonical(str(key))) not in self.states:
            raise ModelError(f"{self._source}: {quoted(key)} is not a state.{suggestion(name, self.states)}")
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        """Generated functions can't be pickled, so another process builds them again."""
        return _rebuild, (self._system.spec, self.reading, self._values, self._starts)

    def __repr__(self) -> str:
        return f"<Model {self.title or self._source}: {', '.join(self.states)}>"

    def _repr_latex_(self) -> str:
        return f"$$\n{self.to_latex()}\n$$"


def _plain(value: Any, depth: int = 0) -> Any:
    """A private copy, so that later changes to the caller's tables don't reach the model."""
    if isinstance(value, Mapping) and depth < 6:
        return {key: _plain(entry, depth + 1) for key, entry in value.items()}
    return list(value) if isinstance(value, list) else value


def _rebuild(spec: Table, reading: str, values: dict[str, float], starts: dict[str, float]) -> Model:
    return Model(**spec, reading=reading)._set(values, starts)
