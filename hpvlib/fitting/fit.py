"""Maximum likelihood: the values at which a model best matches data.

1. `read_observations` gives a row for each observation.
2. `Predictions` gives the model's value for each row, and `Noise` the deviance.
3. `_best_fit` descends from the model's values, and from others if that goes badly.
4. `doubts` refuses a result that is wrong, and warns of one that is poor.
5. `Fit` works out limits and draws when they are asked for.
"""

import os
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cached_property

import numpy as np
import pandas as pd

from hpvlib.analysis.samples import MOST_FAILED, progress
from hpvlib.analysis.schedule import Changes, checked_start, schedule_of
from hpvlib.errors import ModelError, place
from hpvlib.files.observations import read_observations
from hpvlib.fitting.doubts import (
    WORTH_GAINING,
    doubts,
    far_misses,
    follows_the_series,
    require_finished,
    require_like_rows,
    sd_is_unknown,
    stopped_short,
)
from hpvlib.fitting.limits import NO_EFFECT, REACH, Profile, Slopes, refits, widened
from hpvlib.fitting.noise import Noise, Predictions
from hpvlib.fitting.search import (
    Coordinates,
    Problem,
    away_from_zero,
    best_near,
    scanned_start,
    scattered_starts,
    starts_above_threshold,
)
from hpvlib.limits import within_limit
from hpvlib.model.arguments import listed_names, whole_number
from hpvlib.model.model import Model, require_model
from hpvlib.model.names import canonical
from hpvlib.model.schema import Fitted

NO_SD = "the rows without an sd are too few to show how much they scatter"
CLEARLY_BETTER = 1e-3  # in deviance; of equal fits we keep the first, nearest the start


class Fit:
    """The fitted `model`, and how well the data fix it.

    `unidentified` lists the groups of parameters that the data can't tell apart. A
    group of one is a parameter of which they say next to nothing.
    """

    def __init__(self, best: Slopes, before: Model) -> None:
        self._before = before
        self._best, self._names = best, best.problem.coordinates.names
        found = best.problem.coordinates.model_at(best.point.x)
        values = {name: Fitted(found.values[name]) for name in self._names}
        self.model = found.with_unchecked(values, found.given_starts)
        self.unidentified = best.unidentified
        self.run = best.problem.predictions.run  # not public: how the model was run

    @property
    def deviance(self) -> float:
        """−2·ln(likelihood of the data as given), with no constant left out."""
        return self._best.point.deviance + self._best.problem.noise.constant()

    @property
    def aic(self) -> float:
        """The deviance, plus 2 for each free parameter and for an estimated sd.

        Of fits to the same rows, the one with the least is preferred.
        """
        estimated_sd = bool(self._best.problem.noise.shared.any())
        return self.deviance + 2 * (len(self._names) + estimated_sd)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """Each row of the data, with `fitted`, and `residual`: its miss in sds.

        `sd` holds the estimated one where none was given. Counts have none, and their
        residual is the signed root of their deviance.
        """
        problem, fitted = self._best.problem, self._best.point.predicted
        noise, rows = problem.noise, problem.predictions.rows
        sds = np.where(noise.counts, np.nan, noise.sds(noise.likeliest_sd(fitted)))
        return rows[["quantity", "time", "since", "value", "noise"]].assign(
            sd=sds, fitted=fitted, residual=noise.residuals(fitted)
        )

    @cached_property
    def _widened(self) -> Slopes:
        require_finished(self._best)
        return widened(self._best)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """By parameter: `value`, and the 95% likelihood-ratio limits `low` and `high`.

        Where the data set no limit, it is the model's bound, such as 0 or inf.
        """
        values = np.array([self.model.values[name] for name in self._names])
        if sd_is_unknown(self._best):
            coordinates = self._best.problem.coordinates
            low, high = coordinates.lowest, coordinates.highest
            doubt = f"fit: {NO_SD}, so the limits are open. Give them an sd."
            warnings.warn(doubt, stacklevel=3)
        else:
            limits = []
            with place("estimates"), progress(len(values), "parameters") as bar:
                for index in range(len(values)):
                    limits.append(self._limits(index))
                    bar.update()
            low, high = np.transpose(limits)
        # Widening some rows and not others moves the limits' centre off the value.
        low, high = np.minimum(low, values), np.maximum(high, values)
        index = pd.Index(self._names, name="parameter")
        return pd.DataFrame({"value": values, "low": low, "high": high}, index)

    def _limits(self, index: int) -> tuple[float, float]:
        fit, profile = self._widened, Profile(self._widened, index)
        limits = profile.limits()
        if profile.best.deviance < fit.point.deviance - WORTH_GAINING:
            better = fit.problem.coordinates.values(profile.best.x).tolist()
            raise ModelError(
                "the search for limits met a better fit than this one.",
                mend="Fit again, from "
                f"model.with_values(**{dict(zip(self._names, better))}).",
            )
        if profile.gave_up:
            warnings.warn(
                f"fit: the data set {self._names[index]} no limit as far as the model "
                "could be followed, so it is left open.",
                stacklevel=4,
            )
        return limits

    def draws(
        self, n: int, seed: int = 0, executor: Executor | None = None
    ) -> pd.DataFrame:
        """`n` refits, as a table that `samples=` takes.

        For each, every value is drawn again from its noise, what was known beforehand
        included.
        """
        n = whole_number(n, "draws: n")
        within_limit(n, "samples")
        if sd_is_unknown(self._best):
            raise ModelError(f"{NO_SD}.", mend="Give them an sd.").at("draws")
        with place("draws"):
            fit = self._widened
            if groups := self.unidentified or fit.unidentified:
                names = ", ".join(name for group in groups for name in group)
                raise ModelError(
                    f"the data don't fix {names}, so draws would leave out values "
                    "that fit as well.",
                    mend="Add a row with what is known of each beforehand: its name "
                    "as the quantity, a value and an sd. Or leave it out of free.",
                )
        table = pd.DataFrame(refits(fit, n, seed, executor), columns=self._names)
        table.attrs["around"] = {
            name: [self.model.values[name], self._before.values[name]]
            for name in self._names
        }
        for name, column in table.items():
            value = abs(self.model.values[name])
            far = (column.abs() > REACH * value).sum() if value else 0
            if far > MOST_FAILED * n:
                raise ModelError(
                    f"{name} runs off in {far} of {n} draws, whose data no value can "
                    "match, so limits would rest on where the search stopped.",
                    mend=f"Add a row with what is known of {name} beforehand, with "
                    "its sd, or give it bounds.",
                ).at("draws")
        return table

    def __repr__(self) -> str:
        values = ", ".join(f"{n} = {self.model.values[n]:.6g}" for n in self._names)
        return f"<Fit of {self.model.source}: {values}>"


def fit(
    model: Model,
    data: pd.DataFrame | str | os.PathLike[str],
    free: str | Sequence[str],
    *,
    noise: str | None = None,
    changes: Changes | None = None,
    start: float | None = None,
    initial: str | None = None,
) -> Fit:
    """Fit the parameters `free` to `data`, within the model's bounds.

    `data` is a DataFrame or a file: a column of times with a column for each quantity,
    or a row for each observation, with `quantity`, `time` and `value`, and perhaps
    `since`, `noise` and `sd`. An empty time stands for the endemic state. `noise` is
    "normal", "lognormal" or "poisson". The other arguments are those of `simulate`.

    It warns if the data are missed by far, a parameter ends at a bound, counts are
    overdispersed, or parameters can't be told apart.
    """
    require_model(model)
    coordinates = Coordinates.around(model, _free_names(model, free))
    changed = schedule_of(model, changes, checked_start(start))
    rows = read_observations(data, model, noise, changed)
    run = {"changes": changes, "start": start, "initial": initial}
    best = _best_fit(Problem(coordinates, Predictions(model, rows, run), Noise(rows)))
    with place("fit"):
        require_like_rows(best)
        if not far_misses(best):  # which is warned of, and left for plot.fit to show
            require_finished(best)
    for doubt in doubts(best):
        warnings.warn(f"fit: {doubt}", stacklevel=2)
    return Fit(best, model)


def _free_names(model: Model, free: str | Sequence[str]) -> list[str]:
    given = listed_names(free, "free")
    with place("free"):
        elements = model.description.layout.elements
        names = [model.parameter_name(e) for n in given for e in elements(canonical(n))]
        if not names:
            raise ModelError("it is empty.", mend="Name the parameters to fit.")
        for name in names:
            low, high = model.description.parameters[name].bounds
            if names.count(name) > 1:
                raise ModelError(f"{name} is given twice.", mend="Remove one.")
            if low == high:
                cause = f"the bounds of {name} hold it at {low:g}."
                raise ModelError(cause, mend="Widen them, or leave it out.")
    return names


def _best_fit(problem: Problem) -> Slopes:
    """Descend from the model's values, and from others until the fit convinces."""
    problem = away_from_zero(problem)
    best, failure, tried = None, "", []
    try:
        tried.append(problem.point(problem.coordinates.start))
        first = scanned_start(problem, tried[0]) if _is_forced(problem) else tried[0]
        best = Slopes(*best_near(problem, first))
    except ModelError as error:
        failure = error.where + error.cause
    for starts in (starts_above_threshold, scattered_starts):
        if best and _convincing(best):
            break
        for start in starts(problem):
            tried.append(start)
            found = Slopes(*best_near(problem, start))
            if not best or found.point.deviance < best.point.deviance - CLEARLY_BETTER:
                best = found
    if best and not follows_the_series(best):
        other = scanned_start(best.problem, best.point)
        if other.deviance < best.point.deviance - CLEARLY_BETTER:
            best = Slopes(*best_near(best.problem, other))
    names = ", ".join(problem.coordinates.names)
    if not best:
        raise ModelError(
            f"the search found no values of {names} at which the model can be set "
            f"beside the data. At the model's own values: {failure}",
            mend="Free other parameters, or start from other values with with_values.",
        ).at("fit")
    # A parameter that has run off after a target out of reach is idle only there.
    spread = np.ptp([point.predicted for point in [best.point, *tried]], axis=0)
    if best.idle.all() and (spread <= NO_EFFECT * best.sizes).all():
        raise ModelError(
            f"changing {names} changes nothing that the data measure, at the model's "
            "own values or at any others tried.",
            mend="Free other parameters, or add data that depend on these. If their "
            "values may be far off, start from others with with_values.",
        ).at("fit")
    return best


def _is_forced(problem: Problem) -> bool:
    """Whether the rates contain t, and the data can show how."""
    model, rows = problem.predictions.model, problem.predictions.rows
    return bool(model.description.timed and rows["time"].notna().any())


def _convincing(fit: Slopes) -> bool:
    at_bound = fit.problem.coordinates.at_bound(fit.point.x).any()
    return not (at_bound or fit.idle.any() or stopped_short(fit) or far_misses(fit))
