"""One leg of a run, between two changes: the solver, and its failures in words."""

import itertools
import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from hpvlib.analysis.diffusion import Grid
from hpvlib.analysis.settle import keeping_shares, whole_shares
from hpvlib.analysis.switches import Switches
from hpvlib.errors import ModelError, place
from hpvlib.model.compiler import Compiled
from hpvlib.model.description import Description
from hpvlib.model.expressions import Node, number_node
from hpvlib.model.model import Model
from hpvlib.numerics import ode
from hpvlib.numerics.batch import Stretch, step_together
from hpvlib.numerics.slopes import Parameters, parameters_at, probes, rough_jacobian

# In a run: enough to catch a dip below zero between two distant times.
FEWEST_STOPS = 50
# A model this large gets its Jacobian in one call, and fewer stops, since each costs a
# step. It also takes more steps than we trust unchecked. Steps FINER, and that many
# more, have the same sum of errors, and cost far less than a second run.
MANY_STATES, FEWEST_STOPS_IF_LARGE, FINER = 50, 8, 4
TIMES_PROBED = np.linspace(0, 1, 1001)  # of a leg: rates with t must keep shares there
SHARES_DRIFT = 1e-10  # of a sum from 1: past this, a sample is run again alone
FEW_TIMETABLES = 16  # in a batch, which stops at the switches of each
LONGEST_TIMED_STEP = 0.1  # of the run, so that no step of a batch spans a broad pulse


class Total(NamedTuple):
    """An expression to add up over time, discounted by 1 + `discount` a unit."""

    tree: Node
    discount: float = 0.0


class System:
    """A leg's equations: with `ramped` families, and a row for each total.

    Totals are discounted to the time `zero`.
    """

    def __init__(
        self,
        description: Description,
        ramped: tuple[str, ...],
        totals: tuple[Total, ...],
        zero: float,
    ) -> None:
        self.ramped, self.totals = ramped, len(totals)
        trees = [rate_of_total(description, total, zero) for total in totals]
        self.rates = Compiled(
            description, [*description.equations.values(), *trees], ramped=ramped
        )
        lines = [
            *description.as_written("equations").values(),
            *(t.tree for t in totals),
        ]
        self.switches = Switches(description, lines, ramped)
        self.is_timed = bool(
            description.timed or ramped or "t" in description.uses(*trees)
        )


def rate_of_total(description: Description, total: Total, zero: float) -> Node:
    tree = total.tree
    if description.bare_field(tree):
        tree = Node("call", "mean", (tree,))
    if not total.discount:
        return tree
    elapsed = Node("sum", "+-", (Node("name", "t"), Node("number", zero)))
    exponent = Node(
        "product", "**", (number_node(-math.log1p(total.discount)), elapsed)
    )
    return Node("product", "**", (tree, Node("call", "exp", (exponent,))))


class Span(NamedTuple):
    begin: float
    end: float
    times: np.ndarray  # at which the states are wanted
    whole: float  # the length of the run


# One run


def integrate(
    model: Model, system: System, p: Parameters, y: np.ndarray, span: Span
) -> tuple[np.ndarray, np.ndarray]:
    """From y[row, cell] at the beginning: [row, time, cell], and y at the end.

    The rows are the states and then the totals. Without fields there is one cell.
    """
    begin, end, times, _ = span
    if end <= begin * (1 + ode.SAME_TIME):
        return np.repeat(y[:, None], len(times), axis=1), y
    grid = Grid(model, system.rates, p) if model.description.fields else None
    problem = grid.problem() if grid else _problem(model, system, p, y[:, 0], span)
    problem.totals = system.totals
    times = np.where(times <= begin * (1 + ode.SAME_TIME), begin, times)
    with place(model.source):
        stops = _stops(model, system, p, problem, span._replace(times=times))
    # Counting from 0 lets the solver take steps shorter than the rounding of 2025.
    zero = 0.0 if system.is_timed else begin
    try:
        run = problem.solve(grid.pack(y) if grid else y[:, 0], stops - zero)
    except ode.SolverFailure as failure:
        failure.t += zero
        raise _refusal(model, system, p, failure, grid) from None
    run = grid.unpack(run) if grid else run.T[:, :, None]
    if stops is times:
        return run, run[:, -1]
    return run[:, stops.searchsorted(times, "right") - 1], run[:, -1]


def _problem(
    model: Model, system: System, p: Parameters, y: np.ndarray, span: Span
) -> ode.Problem:
    rates = system.rates.at_a_point(p)
    problem = ode.Problem(keeping_shares(rates, _shares(model, system, p, y, span)))
    if len(y) > MANY_STATES:
        with np.errstate(all="ignore"):
            on_arrays = system.rates(p)
        problem.rtol /= FINER
        problem.steps_trusted *= FINER
        problem.options["Dfun"] = lambda y, t: rough_jacobian(
            on_arrays, y, range(len(y)), t
        )
    return problem


def _shares(
    model: Model, system: System, p: Parameters, y: np.ndarray, span: Span
) -> list[list[int]]:
    def rates(points: np.ndarray, t: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return system.rates(p)(points, t)[: len(model.states)]

    times = (
        (span.begin + (span.end - span.begin) * TIMES_PROBED)
        if system.is_timed
        else [0.0]
    )
    return whole_shares(model, rates, y[: len(model.states)], times)


def _stops(
    model: Model, system: System, p: Parameters, problem: ode.Problem, span: Span
) -> np.ndarray:
    """The times of the solver's output. `problem` learns which not to step past."""
    begin, end, stops, whole = span
    fewest = FEWEST_STOPS_IF_LARGE if len(model.states) > MANY_STATES else FEWEST_STOPS
    fewest = 1 + math.ceil((fewest - 1) * (end - begin) / whole)
    if len(stops) < fewest or stops[0] != begin or stops[-1] != end:
        evenly = np.linspace(begin, end, fewest) if fewest > 2 else (begin, end)
        stops = np.union1d(stops, evenly)
    if system.is_timed:
        still, switches = _still_states(model), system.switches
        if switches.smooth.count:
            stops = np.union1d(
                stops, np.hstack(switches.pulses(p, still, begin, end, whole))
            )
        stops = ode.distinct(stops)
        problem.options["tcrit"] = stops
        if begin > 0 or switches.signals:
            problem.pieces = switches.times(p, still, begin, stops[-1])
    return stops


def _still_states(model: Model) -> np.ndarray:
    """Values at which to hold the states, while we see what time alone does."""
    return (model.start.max() or 1.0) * probes(len(model.states), 1)


# Many samples at once


def integrate_together(
    model: Model,
    system: System,
    p: Parameters,
    y: np.ndarray,
    span: Span,
    out: np.ndarray,
) -> np.ndarray:
    """Fill out[time, row, sample], and return y at the end: NaN for those left behind.

    All are left if their switches or sharp pulses come at many different times.
    """
    begin, end, times, whole = span
    switches, still = system.switches, _still_states(model)
    alive = np.flatnonzero(np.isfinite(y[0]))
    borders, stops, longest = np.array([begin, end]), np.empty(0), whole
    if (switches.signals or switches.smooth.count) and end > begin:
        switching = _each_kind(model, p, alive, switches.moving_switches)
        if not switching:
            return np.full(y.shape, np.nan)
        pulsing = _each_kind(model, p, alive, switches.moving_pulses)
        found = [
            switches.pulses(values, still, begin, end, whole)
            for values in pulsing or [_quantile(p, share) for share in (0, 0.5, 1)]
        ]
        if not pulsing and any(len(bends) for _, bends in found):
            return np.full(y.shape, np.nan)
        with place(model.source):
            each = [switches.times(values, still, begin, end) for values in switching]
        borders = np.unique(np.concatenate(each))
        stops = np.unique(np.concatenate([times for pair in found for times in pair]))
        longest = LONGEST_TIMED_STEP * whole

    shares = _shares(model, system, parameters_at(p, alive[0]), y[:, alive[0]], span)
    rates, filled, states = system.rates(p), 0, y[: len(model.states)]
    of_totals = [ode.noise_floor(states)] * system.totals
    atol = np.vstack([ode.absolute_tolerance(states), *of_totals])
    for left, right in itertools.pairwise(borders.tolist()):
        rows = slice(filled, filled := int(times.searchsorted(right, "right")))
        inside = stops[(left < stops) & (stops < right)] - left
        stretch = Stretch(right - left, whole, longest, inside, system.totals)
        within = ode.within(rates, left, right)
        y = step_together(within, y, times[rows] - left, out[rows], stretch, atol)
        atol = ode.tightened(atol, y, system.totals)
    for group in shares:
        y = np.where(np.abs(y[group].sum(axis=0) - 1) < SHARES_DRIFT, y, np.nan)
    return y


def _each_kind(
    model: Model, p: Parameters, samples: np.ndarray, names: Collection[str]
) -> list[Parameters]:
    """One sample's values for each way in which `names` are set; or none, if many."""
    named = zip(itertools.cycle(model.values), p)  # any slopes follow the values
    varying = [each[samples] for name, each in named if name in names and np.ndim(each)]
    _, firsts = np.unique([0 * samples, *varying], axis=1, return_index=True)
    is_few = len(firsts) <= FEW_TIMETABLES
    return [parameters_at(p, sample) for sample in samples[firsts]] if is_few else []


def _quantile(p: Parameters, share: float) -> Parameters:
    return [np.nanquantile(value, share) if np.ndim(value) else value for value in p]


# Failures


def about(t: float) -> str:
    """Three digits, but a year in full."""
    return f"{t:.0f}" if 1000 <= t < 10_000 else f"{t:.3g}"


def not_finite(t: float) -> ModelError:
    return ModelError(
        f"it is not a finite number at t = {about(t)}.",
        mend="Look for a division by zero, such as by an empty population, or a root "
        "or log of a number below zero; and check [initial].",
    )


def _refusal(
    model: Model,
    system: System,
    p: Parameters,
    failure: ode.SolverFailure,
    grid: Grid | None,
) -> ModelError:
    names = [*model.states, *(f"total {i + 1}" for i in range(system.totals))]

    def name(entry: int) -> str:
        return names[grid.state_of(entry) if grid else entry]

    match failure:
        case ode.Undefined(t, y):
            points = grid.unpack(y[None])[:, 0] if grid else y[:, None]
            with np.errstate(all="ignore"):
                rates = system.rates(p)(points, t)
            state = names[int(np.isfinite(rates).all(axis=1).argmin())]
            return not_finite(t).at(f"{model.source}, equation for {state}")
        case ode.Unbounded(t, entry):
            cause = f"{name(entry)} grows without bound near t = {about(t)}."
            mend = "Check the signs and powers in its equation."
        case ode.Negative(t, entry):
            cause = (
                f"{name(entry)} falls below zero by t = {about(t)}: "
                "its equation takes from it when it is empty."
            )
            mend = "Check the signs, and that each loss is proportional to the state."
        case ode.GaveUp(t):
            cause = (
                f"the solver gave up near t = {about(t)}. A rate may be vast there, or "
                "switch back and forth without end."
            )
            mend = "Check the values, or ask for a shorter run."
        case _:
            cause = (
                "the run can't be made accurate to 1e-6: it changes when the solver's "
                "tolerance does, as chaotic runs do. It moves most near "
                f"t = {about(failure.t)}."
            )
            mend = "Ask for a shorter run."
    return ModelError(cause, mend=mend).at(model.source)
