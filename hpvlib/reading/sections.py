"""The shape of each section of a model: its keys, their types, and how a reading changes them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .errors import ModelError, place, quoted, suggestion
from .expressions import number
from .names import canonical

NAMED = ("equations", "parameters", "definitions", "initial", "new_infections", "disease_free", "diffusion")
NAMED_SECTIONS = (*NAMED, "states")
SECTIONS = (*NAMED_SECTIONS, "space", "printed")
SETTINGS = ("infected", "title", "time_unit", "horizon")


@dataclass(frozen=True)
class Parameter:
    """What the model file says about a parameter. `value` is the file's, whatever was changed since."""

    value: float
    meaning: str = ""
    source: str = ""
    assumed: str = ""
    range: tuple[float, float] | None = None
    bounds: tuple[float, float] = (0.0, math.inf)

    def checked(self, value: object) -> float:
        value = number(value)
        low, high = self.bounds
        if not low <= value <= high:
            allowed = f"be at least {low:g}" if high == math.inf else f"lie between {low:g} and {high:g}"
            raise ModelError(f"{value:g} is out of bounds: it must {allowed}.")
        return value


@dataclass(frozen=True)
class Box:
    """A state's name in words, what it counts, and its position in the flow diagram."""

    name: str = ""
    unit: str = ""
    at: tuple[float, float] | None = None


def table(value: object, keys: Iterable[str] | None = None) -> dict[str, Any]:
    """A copy of a table, which may hold only `keys`."""
    if not isinstance(value, Mapping):
        raise ModelError(f"expected a table of name = value, not {quoted(value)}.")
    for key in value:
        if keys is not None and key not in keys:
            raise ModelError(f"{quoted(key)} is not a known key here.{suggestion(key, keys)}")
    return dict(value)


def named(entries: object) -> dict[str, Any]:
    """A table with its names in their canonical spelling."""
    result = {}
    for key, value in table(entries).items():
        name = canonical(str(key))
        if key in SETTINGS and isinstance(value, list):
            raise ModelError(f"{key} belongs at the top of the file, above the first [section].")
        if not name.isidentifier():
            raise ModelError(f"{quoted(key)} can't be a name. Use letters, digits and _, as in S, I_v or beta1.")
        if name in result:
            raise ModelError(f"{quoted(key)} and {quoted(name)} are one name, given twice. Remove one.")
        result[name] = value
    return result


def text(value: object) -> str:
    if not isinstance(value, str):
        raise ModelError(f"expected text in quotes, not {quoted(value)}.")
    return value


def name_list(value: object) -> list[str]:
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise ModelError(f'expected a list of names, such as ["E", "I"], not {quoted(value)}.')
    return list(dict.fromkeys(canonical(name) for name in value))


def _pair(key: str, value: object) -> tuple[float, float]:
    with place(key):
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise ModelError("expected two numbers, such as [0, 1].")
        low, high = (v if key == "bounds" and v in (math.inf, -math.inf) else number(v) for v in value)
        if key != "at" and low >= high:
            raise ModelError("the first number must be below the second.")
    return low, high


def parameter(entry: object) -> Parameter:
    keys = Parameter.__dataclass_fields__
    given = table(entry, keys) if isinstance(entry, Mapping) else {"value": entry}
    if "value" not in given:
        raise ModelError("it has no value. Add value = ….")
    if isinstance(given.get("assumed"), bool):
        given["assumed"] = "no reason given" if given["assumed"] else ""
    about: dict[str, Any] = {
        key: _pair(key, value) if key in ("range", "bounds") else text(value)
        for key, value in given.items()
        if key != "value"
    }
    with_value = "A value that follows from other parameters belongs under [definitions]."
    try:
        result = Parameter(number(given["value"]), **about)
    except ModelError as error:
        raise ModelError(f"{error} {with_value}" if "is not a number" in str(error) else error) from None
    try:
        result.checked(result.value)
    except ModelError as error:
        raise ModelError(f"{error} If that is intended, give it other bounds = [low, high].") from None
    return result


def box(entry: object) -> Box:
    given = table(entry, Box.__dataclass_fields__) if isinstance(entry, Mapping) else {"name": entry}
    at = _pair("at", given["at"]) if "at" in given else None
    return Box(text(given.get("name", "")), text(given.get("unit", "")), at)


def printed(entries: object) -> dict[str, Any]:
    """What the paper says. Numbers must be text, or 1.10 would lose its last digit."""
    result = table(entries, ("r0", "r0_formula", "disease_free", "elasticities"))
    for key, value in result.items():
        with place(key):
            several = key in ("disease_free", "elasticities")
            if several:
                result[key] = named(value)
            for entry in result[key].values() if several else [value]:
                if not isinstance(entry, str):
                    raise ModelError(f"write {quoted(entry)}, in quotes, so that its printed digits count.")
    return result


def apply_reading(spec: Mapping[str, Any], reading: str) -> dict[str, Any]:
    """The sections of `spec`, with names made canonical, as `reading` changes them."""
    result = {key: spec[key] for key in SETTINGS}
    for section in SECTIONS:
        with place(f"[{section}]"):
            entries = {} if spec[section] is None else spec[section]
            result[section] = named(entries) if section in NAMED_SECTIONS else table(entries)
    with place("[readings]"):
        readings = table({} if spec["readings"] is None else spec["readings"])
        if "default" in readings:
            raise ModelError('"default" is the model without a reading. Choose another name.')
        if reading != "default" and reading not in readings:
            raise ModelError(f"there is no reading {quoted(reading)}.{suggestion(reading, ['default', *readings])}")
    for name, entry in readings.items():
        with place(f"[readings.{name}]"):
            changes = table(entry, ("about", "drop", *SETTINGS, *SECTIONS))
            text(changes.pop("about", ""))
            if name == reading:
                _change(result, changes)
    return result


def _change(sections: dict[str, Any], changes: dict[str, Any]) -> None:
    for path in name_list(changes.pop("drop", [])):
        section, _, name = path.partition(".")
        if section in SECTIONS and not name:
            sections[section] = {}
        elif sections.get(section) and section in SECTIONS and canonical(name) in sections[section]:
            del sections[section][canonical(name)]
        else:
            known = [*SECTIONS, *(f"{s}.{n}" for s in SECTIONS for n in sections[s])]
            raise ModelError(
                f'can\'t drop {quoted(path)}: name a section or a "section.entry".{suggestion(path, known)}'
            )
    for key, value in changes.items():
        with place(key):
            entries = value if key in SETTINGS else named(value) if key in NAMED_SECTIONS else table(value)
            sections[key] = entries if key in SETTINGS else sections[key] | entries
