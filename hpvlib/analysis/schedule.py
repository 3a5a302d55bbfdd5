"""When things happen in a run: its times, and the steps and ramps of `changes=`."""

import datetime
import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hpvlib.errors import ModelError, place, warn
from hpvlib.model.expressions import Node
from hpvlib.model.model import Model
from hpvlib.model.names import canonical, is_name
from hpvlib.model.parser import number
from hpvlib.model.schema import named_table, table
from hpvlib.model.units import unit_of_time

USUAL_TIMES = 201
FIRST_YEAR, LAST_YEAR = 1800, 2300  # a first time between these looks like a year
DATES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64, pd.Period)


def one_time(value: object) -> float:
    if isinstance(value, DATES):
        raise _not_dates()
    return number(value)


def checked_start(start: float | None) -> float:
    with place("start"):
        begin = 0.0 if start is None else one_time(start)
        if begin < 0:
            cause = f"it is {begin:g}, but must be 0 or later."
            raise ModelError(cause, mend="Add one number to it and to all the times.")
    return begin


def checked_times(
    model: Model, times: ArrayLike | None, start: float | None = None
) -> np.ndarray:
    begin = checked_start(start)
    if times is None:
        return np.linspace(begin, begin + model.horizon, USUAL_TIMES)
    result = _as_floats(times)
    rising = result.ndim == 1 and len(result) and (result[1:] > result[:-1]).all()
    if not (rising and result[0] >= 0 and result[-1] < np.inf):
        raise ModelError(
            "times must be numbers that rise, from 0 or later: "
            "for example numpy.linspace(0, 20, 201)."
        )
    if result[0] < begin:
        raise ModelError(
            f"times: t = {result[0]:g} lies before the run, which starts at {begin:g}.",
            mend="Give later times, or an earlier start.",
        )
    return result


def require_no_calendar_years(
    model: Model, times: np.ndarray, schedule: "Schedule"
) -> None:
    """For a run with no `start`, which would run from the year 0.

    A lone time asks for the long run if it is round, as 2000 is, or if the model is not
    in years; unless a change has a year.
    """
    changes = [piece.begin for pieces in schedule.values() for piece in pieces]
    years = [t for t in changes if FIRST_YEAR <= t <= LAST_YEAR]
    in_years = unit_of_time(model.time_unit) in ("year", None)
    is_long_run = len(times) == 1 and not (years or (in_years and times[0] % 100))
    if FIRST_YEAR <= times[0] <= LAST_YEAR and not is_long_run:
        years.append(times[0])
    elif not years or min(years) <= times[-1]:
        return
    raise ModelError(
        f"{min(years):g} looks like a calendar year, but the run would start at 0.",
        mend="Pass the year of the initial values, as in "
        f"start={min(years):g}. Or, if you do mean to run from 0, pass start=0.",
    )


def _as_floats(times: Any) -> np.ndarray:
    """Empty if they are no numbers. Numpy would read dates as nanoseconds."""
    try:
        given = np.array(times, ndmin=1)
        has_dates = given.dtype.kind in "Mm" or (
            given.dtype.kind == "O" and any(isinstance(t, DATES) for t in given.flat)
        )
        if not has_dates:
            return given.astype(float)
    except (TypeError, ValueError):
        return np.array([])
    raise _not_dates().at("times")


def _not_dates() -> ModelError:
    return ModelError(
        "dates and time differences can't be used.",
        mend="Give plain numbers in the model's unit of time: years such as 2025.5, "
        "with start=, or days as (dates - dates[0]).days.",
    )


# A time maps to {parameter: value}, and a parameter to {time: value}.
Changes = Mapping[Any, Mapping[Any, float]]


class Piece(NamedTuple):
    """From `begin` until its next piece, a parameter is level + slope·(t − begin)."""

    begin: float
    level: float
    slope: float = 0.0


Schedule = dict[str, list[Piece]]  # each parameter's pieces, in order of time


def schedule_of(model: Model, changes: Changes | None, start: float) -> Schedule:
    if changes is None:
        return {}
    steps: Schedule = defaultdict(list)
    ramps: Schedule = {}
    with place("changes"):
        for key, entries in table(changes).items():
            if isinstance(key, str) and is_name(canonical(key)):
                for name, points in _points_by_element(model, key, entries).items():
                    if name in ramps:
                        cause = f"{name} has two ramps."
                        raise ModelError(cause, mend="Join them in one.")
                    ramps[name] = _ramp(model, name, points)
            else:
                for name, piece in _step(model, one_time(key), entries, start).items():
                    steps[name].append(piece)
        return {
            name: _joined(name, steps.get(name, []), ramps.get(name, []))
            for name in steps | ramps
        }


def _step(model: Model, t: float, entries: object, start: float) -> dict[str, Piece]:
    if t < start:
        raise ModelError(f"t = {t:g} lies before the run, which starts at {start:g}.")
    values = dict(model.by_element(named_table(entries), "parameter"))
    # A change comes after the start, which is therefore not worked out again.
    changed = model.with_initial(**model.initial).with_values(**values)
    if model.description.fields and not np.array_equal(
        changed.cell_centres(), model.cell_centres()
    ):
        raise ModelError(
            "the length and the cells of the space can't change during a run."
        )
    return {name: Piece(t, changed.values[name]) for name in values}


def _points_by_element(
    model: Model, key: str, entries: object
) -> dict[str, dict[Any, Any]]:
    """A family's ramp is one for each of its elements."""
    if not isinstance(entries, Mapping) or not entries:
        [(first, _), *_] = model.by_element({key: 0}, "ramp of")
        name = canonical(key) if first != key else model.parameter_name(key)
        raise ModelError(
            f"{name} needs the times at which it changes.",
            mend=f'Write a step as {{10: {{"{name}": 0.9}}}}, or a ramp as '
            f'{{"{name}": {{10: 0.6, 15: 0.9}}}}.',
        )
    ramps: dict[str, dict[Any, Any]] = defaultdict(dict)
    for t, value in entries.items():
        for element, each in model.by_element({key: value}, "ramp of"):
            ramps[model.parameter_name(element)][t] = each
    return ramps


def _ramp(model: Model, name: str, entries: Mapping[Any, Any]) -> list[Piece]:
    description = model.description
    with place(f"ramp of {name}"):
        if name in description.uses(
            *description.space.values(), *description.diffusion.values()
        ):
            cause = "space and diffusion can't change gradually."
            raise ModelError(cause, mend="Change a coefficient of diffusion in steps.")
        checked = description.parameters[name].checked
        points = sorted((one_time(t), checked(value)) for t, value in entries.items())
    _require_distinct(name, [t for t, _ in points])
    pieces = [
        Piece(t, value, (next_value - value) / (next_t - t))
        for (t, value), (next_t, next_value) in itertools.pairwise(points)
    ]
    # A point on a level stretch changes nothing, and the solver need not stop there.
    inner = [now for last, now in itertools.pairwise(pieces) if last.slope or now.slope]
    return [*pieces[:1], *inner, Piece(*points[-1])]


def _joined(name: str, steps: list[Piece], ramp: list[Piece]) -> list[Piece]:
    for step in steps if ramp else []:
        if ramp[0].begin <= step.begin <= ramp[-1].begin:
            raise ModelError(
                f"the step of {name} at t = {step.begin:g} lies within its ramp.",
                mend="Remove one, or make the step a point of the ramp.",
            )
    _require_distinct(name, [step.begin for step in steps])
    return sorted(steps + ramp)


def _require_distinct(name: str, times: list[float]) -> None:
    if twice := [t for t, later in itertools.pairwise(sorted(times)) if t == later]:
        cause = f"{name} has two values at t = {twice[0]:g}."
        raise ModelError(cause, mend="Remove one.")


def warn_if_idle(
    model: Model, schedule: Schedule, end: float, measured: Collection[str], label: str
) -> None:
    """Say which changes do nothing. `measured` are the names that outputs use."""
    description = model.description
    in_start = description.uses(*description.initial.values())
    definitions = description.definitions
    in_run = description.used_in_equations | description.uses(
        *description.diffusion.values()
    )
    in_run |= description.uses(*(Node("name", name) for name in description.varying()))
    in_run |= description.uses(*definitions.values()) - in_start
    for name, pieces in schedule.items():
        if name not in in_run and name not in measured:
            reason = "no equation uses it."
            if name in in_start:
                reason = f"only the start uses it. Use with_values({name}=…) instead."
            warn(f"{label}: changing {name} does nothing to the run, since {reason}")
        for before, piece in zip([None, *pieces], pieces):
            ends_a_ramp = before is not None and before.slope != 0
            if piece.begin > end and not ends_a_ramp:
                warn(
                    f"{label}: the change of {name} at t = {piece.begin:g} comes after "
                    f"the run, which ends at {end:g}. Ask for later times."
                )
                break


def piece_at(pieces: list[Piece], t: float) -> Piece | None:
    """The piece that holds from `t` on, counted from `t`; None before the first."""
    for begin, level, slope in reversed(pieces):
        if begin <= t:
            return Piece(t, level + slope * (t - begin), slope)
    return None


def over_time(pieces: Sequence[Sequence[float]], t: np.ndarray, own: Any) -> np.ndarray:
    """A parameter at each time. It is `own` until the first piece."""
    begins, levels, slopes = np.array(pieces).T
    index = begins.searchsorted(t, "right") - 1
    return np.where(index < 0, own, levels[index] + slopes[index] * (t - begins[index]))
