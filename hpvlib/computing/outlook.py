"""Does the infection die out or persist? A verdict that allows for two stable states, and for no R0."""

from typing import NamedTuple

import numpy as np

from ..reading.errors import ModelError
from ..reading.model import Model
from .settling import infected_indices
from .solver import absolute_tolerance, attempt
from .steady import search
from .threshold import r0


class Outlook(NamedTuple):
    r0: float | None
    no_r0: str  # why not
    verdict: str
    reason: str


def outlook(model: Model) -> Outlook:
    try:
        number, no_r0 = r0(model), ""
    except ModelError as error:
        number, no_r0 = None, str(error).removeprefix(f"{model._source}: ")
    return Outlook(number, no_r0, *_verdict(model, number))


def _verdict(model: Model, number: float | None) -> tuple[str, str]:
    try:
        found = search(model, starts=80)
    except ModelError:
        return "varies with time", "The rates contain t, so judge by the curves."
    endemic = np.nansum(found.states[:, infected_indices(model._system)], axis=1) > 0
    if number is not None and abs(number - 1) < 1e-9:
        return "at the threshold", "R0 is 1."
    if number is not None and number > 1:
        if endemic.any():
            calm = found.stable[endemic].any()
            return (
                "persists",
                "An endemic state is stable." if calm else "No endemic state is stable, so expect cycles.",
            )
        if _lasts(model) is False:
            return ("dies out after an outbreak", "R0 is above 1, but the infection runs out of people to infect.")
        return "persists", "R0 is above 1."
    if endemic.any() and (number is not None or found.stable[~endemic].any()):
        here = {True: " From this start it persists.", False: " From this start it dies out.", None: ""}[_lasts(model)]
        two = "Two states are stable" if found.stable[endemic].any() else "An endemic state exists too"
        return "depends on the start", f"{two}: a small outbreak fades, but a large one can last.{here}"
    if number is not None:
        return "dies out", "R0 is below 1, and no endemic state was found."
    lasts = _lasts(model)
    if lasts or (lasts is None and endemic.any()):
        return "persists", "The infected keep a share of the population."
    if lasts is None and not found.stable.any():
        return "can't tell", "Judge by the curves."
    return "dies out", "No endemic state holds it."


def _lasts(model: Model) -> bool | None:
    """Whether the infected still hold their share far beyond the horizon. None if that can't be run."""
    system = model._system
    if system.fields:
        return None
    with np.errstate(all="ignore"):
        rates = system.rates(model._vector)
        for span in (200, 10):
            times = model.horizon * span * np.linspace(0, 1, 41)
            run, _ = attempt(rates, model._start, times, 1e-6, absolute_tolerance(model._start), 500)
            if run is not None:
                share = run[:, infected_indices(system)].sum(axis=1) / run[:, system.active].sum(axis=1)
                return bool(share[30:].max() > max(1e-12, 0.1 * share[15:25].max()))
    return None
