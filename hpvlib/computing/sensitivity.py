"""Latin hypercubes and partial rank correlation (Marino et al. 2008)."""

from collections.abc import Iterable, Mapping
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..reading.errors import ModelError, place, within_limit
from ..reading.expressions import number
from ..reading.model import Model
from ..reading.sections import table


def ranges(
    model: Model, spread: float | None = None, names: Iterable[str] | None = None
) -> dict[str, tuple[float, float]]:
    """Ranges for `sample`: each value ± the share `spread`, within its bounds.

    Without `spread`, a parameter's own `range` is used, or else ±25%. Without `names`, all parameters of the
    equations are taken, but for those that would have no room to vary.
    """
    system, result = model._system, {}
    used = system.used_in("equations")
    for name in [n for n in model.values if n in used] if names is None else map(model._parameter, names):
        about, value = system.parameters[name], model.values[name]
        half = abs(value) * (0.25 if spread is None else spread)
        low, high = about.range if spread is None and about.range else (value - half, value + half)
        low, high = max(low, about.bounds[0]), min(high, about.bounds[1])
        if low < high or names is not None:
            result[name] = (low, high)
    return result


def sample(ranges: Mapping[str, tuple[float, float]], n: int, seed: int = 0) -> pd.DataFrame:
    """A Latin hypercube: each range is cut into `n` equal strata, and each stratum gets one sample."""
    if not isinstance(n, Integral) or n < 1:
        raise ModelError(f"sample: n must be a whole number from 1 up, not {n!r}.")
    within_limit(n, "samples")
    within_limit(n * len(table(ranges)), "values in one result", "Ask for fewer samples.")
    # Two lines of numpy, rather than scipy.stats.qmc, whose streams differ between releases.
    random, columns = np.random.default_rng(seed), {}
    for name, limits in ranges.items():
        with place(f"sample, range of {name}"):
            if np.shape(limits) != (2,) or number(limits[0]) > number(limits[1]):
                raise ModelError("give it as (low, high).")
        low, high = map(number, limits)
        columns[name] = low + (high - low) * (random.permutation(n) + random.random(n)) / n
    return pd.DataFrame(columns, index=range(n), copy=False)


def prcc(samples: pd.DataFrame, output: ArrayLike) -> pd.DataFrame:
    """Each column's partial rank correlation with `output`, its p-value, and 95% confidence limits.

    Ties share their mean rank. The limits are by Fisher's z.
    """
    ranks = _ranks(samples, output)
    n, count = samples.shape
    x, y = ranks[:, :-1], ranks[:, -1]
    _, triangle = np.linalg.qr(x)
    for j in np.flatnonzero(np.abs(np.diag(triangle)) < 1e-7):
        weights = np.linalg.lstsq(x[:, :j], x[:, j], rcond=None)[0]
        twins = " and ".join(f'"{name}"' for name in samples.columns[:j][np.abs(weights) > 1e-6])
        raise ModelError(f'prcc: the column "{samples.columns[j]}" duplicates {twins} in rank. Remove one.')
    inverse = np.linalg.inv(x.T @ x)
    slopes = inverse @ x.T @ y
    explained = slopes**2 / np.diag(inverse)  # by each column, beyond the others
    unexplained = np.sum((y - x @ slopes) ** 2)
    r = np.sign(slopes) * np.sqrt(np.where(explained > 1e-20, explained / (explained + unexplained + 1e-300), 0))
    freedom = n - count - 1
    with np.errstate(divide="ignore"):
        z, half = np.arctanh(r), special.ndtri(0.975) / np.sqrt(freedom - 1)
    p_value = special.betainc(freedom / 2, 0.5, 1 - r**2)  # Student's t, two-sided
    return pd.DataFrame(
        {"prcc": r, "p_value": p_value, "low": np.tanh(z - half), "high": np.tanh(z + half)}, samples.columns
    )


def _ranks(samples: pd.DataFrame, output: ArrayLike) -> np.ndarray:
    """The ranks of the columns and then of the output, each centred and of length 1."""
    if not isinstance(samples, pd.DataFrame) or np.shape(output) != (len(samples),):
        raise ModelError("prcc: give a DataFrame of samples, and an output with one number for each of its rows.")
    if len(samples) < samples.shape[1] + 3:
        raise ModelError(f"prcc: {samples.shape[1]} parameters need at least {samples.shape[1] + 3} samples.")
    if isinstance(output, pd.Series) and output.index.is_unique and samples.index.isin(output.index).all():
        output = output.loc[samples.index]
    labelled = [(f'the column "{name}"', column) for name, column in samples.items()]
    columns = []
    for label, column in [*labelled, ("the output", pd.Series(np.asarray(output), samples.index))]:
        values = pd.to_numeric(column, errors="coerce").astype(float)
        if not (finite := np.isfinite(values)).all():
            raise ModelError(
                f"prcc: {label} is not a number in row {values.index[~finite][0]}. Drop such rows from both."
            )
        if np.ptp(values.to_numpy()) <= 1e-13 * values.abs().max():
            raise ModelError(f"prcc: {label} is constant, so it has no correlation. Leave it out, or let it vary.")
        centred = values.rank().to_numpy() - (len(values) + 1) / 2
        columns.append(centred / np.linalg.norm(centred))
    return np.column_stack(columns)
