"""The method of lines: fields on equal cells, with no flux through the ends."""

import numpy as np

from ..reading.compiler import ON_ARRAYS
from ..reading.model import Model
from .calculus import growth_rates, linearise
from .solver import Problem

# Taking the real part hides the mean from a complex step, which keeps the Jacobian banded.
ON_GRID = ON_ARRAYS | {"mean": lambda field: field.real.sum() / field.size}
STEPS_TRUSTED = 1500  # our worst trial, a field that grows exponentially, errs by 0.3 × steps × tolerance


class Grid:
    """The layout of the solver's vector: each cell's fields side by side, then the ordinary states."""

    def __init__(self, model: Model) -> None:
        system = self.system = model._system
        self.x = model._grid()
        self.fields = [model.states.index(name) for name in system.fields]
        self.others = [i for i in range(len(model.states)) if i not in self.fields]
        self.size = len(self.x) * len(self.fields)
        self.reaction = system.compile(system.equations.values(), ON_GRID)

    def start(self, model: Model) -> np.ndarray:
        cells = np.column_stack([np.broadcast_to(model._profiles[i], self.x.shape) for i in self.fields])
        return np.concatenate([cells.ravel(), model._start[self.others]])

    def unpack(self, run: np.ndarray) -> np.ndarray:
        """[state, time, cell] from the solver's [time, entry]."""
        result = np.empty((len(self.system.states), len(run), len(self.x)))
        result[self.fields] = run[:, : self.size].reshape(len(run), len(self.x), -1).transpose(2, 0, 1)
        result[self.others] = run[:, self.size :].T[:, :, None]
        return result

    def problem(self, model: Model) -> Problem:
        fields, others, size, count = self.fields, self.others, self.size, len(self.fields)
        reaction = self.reaction(model._vector)
        _, _, *coefficients = self.system.geometry(model._vector)([], 0.0)
        exchange = np.tile(coefficients, len(self.x) - 1) / (self.x[1] - self.x[0]) ** 2
        width = max(count, len(others) - 1)
        where: list[slice | int] = [0] * len(model.states)
        for k, i in enumerate(fields):
            where[i] = slice(k, size, count)
        for k, i in enumerate(others):
            where[i] = size + k

        def rates(y: np.ndarray, t: float) -> np.ndarray:
            result = np.empty(len(y))
            for at, rate in zip(where, reaction([y[at] for at in where], t)):
                result[at] = rate
            flux = exchange * (y[count:size] - y[: size - count])
            result[: size - count] += flux
            result[count:size] -= flux
            return result

        def jacobian(y: np.ndarray, t: float) -> np.ndarray:
            """In LSODA's banded form. It leaves out how fields and ordinary states act on each other,
            which slows Newton's iteration a little and costs no accuracy."""
            _, local = linearise(reaction, self.unpack(y[None])[:, 0], range(len(where)), t)
            band = np.zeros((2 * width + 1, len(y)))
            for block in (fields, others):
                for row, i in enumerate(block):
                    for column, j in enumerate(block):
                        band[width + row - column, where[j]] = local[:, i, j] if block is fields else local[0, i, j]
            band[width, : size - count] -= exchange
            band[width, count:size] -= exchange
            band[width - count, count:size] += exchange
            band[width + count, : size - count] += exchange
            return band

        def stays_down(run: np.ndarray, times: np.ndarray, depth: float) -> bool:
            """Whether the states that are low somewhere would shrink, even with the others at their highest."""
            y = self.unpack(run)
            low = y.min(axis=2) < depth
            with np.errstate(all="ignore"):
                point = np.where(low, 0, y.max(axis=2))
                _, slopes = linearise(self.system.rates(model._vector), point, range(len(y)), times)
            return bool((growth_rates(np.where(low.T[:, :, None] & low.T[:, None, :], slopes, 0)) <= 0).all())

        names = [*self.system.fields] * len(self.x) + [model.states[i] for i in others]
        return Problem(rates, names, {"Dfun": jacobian, "ml": width, "mu": width}, STEPS_TRUSTED, stays_down)
