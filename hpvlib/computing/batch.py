"""A table of parameter samples, as arrays that the generated functions take."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..reading.errors import ModelError, within_limit
from ..reading.model import Model
from ..reading.names import canonical
from .calculus import evaluate

Points: TypeAlias = Mapping[str, float] | pd.Series | pd.DataFrame


def checked_samples(model: Model, samples: pd.DataFrame) -> pd.DataFrame:
    """`samples` as floats, under the model's spelling of each name. What is no number becomes NaN."""
    if not isinstance(samples, pd.DataFrame):
        raise ModelError("samples must be a DataFrame with a column for each parameter, as sample() gives.")
    within_limit(len(samples), "samples")
    names = [model._parameter(name) for name in samples.columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ModelError(f"samples: {twice[0]} has two columns. Remove one.")
    if not all(dtype.kind == "f" for dtype in samples.dtypes):
        samples = samples.apply(pd.to_numeric, errors="coerce")
    return samples.astype(float).set_axis(names, axis=1)


class Batch:
    """`p` holds a number or an array for each parameter. `sound` marks the rows that the model accepts."""

    def __init__(self, model: Model, samples: pd.DataFrame) -> None:
        self.model, system = model, model._system
        self.columns = dict(zip(samples.columns, np.ascontiguousarray(samples.to_numpy().T)))
        self.p = [self.columns.get(name, value) for name, value in zip(model.values, model._vector)]
        self.sound = np.full(len(samples), not system.fields)  # fields go one by one
        for name, column in self.columns.items():
            low, high = system.parameters[name].bounds
            self.sound &= np.isfinite(column) & (low <= column) & (column <= high)
        with np.errstate(all="ignore"):
            self.start = evaluate(system.start(self.p), np.zeros((1, len(samples))))
        for name, value in model._starts.items():
            self.start[model.states.index(name)] = value
        self.sound &= ((self.start >= 0) & (self.start < np.inf)).all(axis=0)

    def row(self, i: int) -> Model:
        return self.model.with_values(**{name: column[i] for name, column in self.columns.items()})


def points(model: Model, at: Points) -> tuple[pd.DataFrame, list[Any], np.ndarray]:
    """Rows of states and parameters as a table, as parameters, and as [state, row]. Missing states are 0."""
    table = at if isinstance(at, pd.DataFrame) else pd.DataFrame([dict(at)], index=[0])
    table = table.rename(columns=lambda name: canonical(str(name)))
    others = [name for name in table.columns if name not in (*model.states, *model._system.definitions, "stable")]
    y = table.reindex(columns=model.states, fill_value=0).to_numpy(float).T
    return table, Batch(model, checked_samples(model, table[others])).p, y
