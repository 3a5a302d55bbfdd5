"""Where a run's rates switch or pulse in time, so that the solver can stop there.

A switch is a comparison, min, max, abs, floor or ceil with time inside it. We list what
to watch from the inside out. Once the turns and jumps of a part's arguments are known,
the part is plain between them, so that its own can be found however close together.

A smooth pulse can only come from a call, a power or a divisor with time inside it.
Those parts are scanned. The centre of a bell, such as exp(−((t − c)/w)²), counts as a
switch, so that it is found however narrow.
"""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from hpvlib.errors import ModelError, quoted
from hpvlib.model.compiler import Compiled
from hpvlib.model.description import Description
from hpvlib.model.expressions import COMPARISONS, ZERO, Node, is_condition
from hpvlib.model.names import family_of
from hpvlib.model.printing import infix
from hpvlib.model.strata import at_each_level, free_letters
from hpvlib.numerics.landmarks import MOST_LANDMARKS, Landmarks, TooManyLandmarks, peaks
from hpvlib.numerics.slopes import Function, Parameters

SWITCHES = (*COMPARISONS, "min", "max", "abs", "floor", "ceil")
PERIODIC = ("sin", "cos", "tan")
QUARTER_TURN = Node("number", math.pi / 2)
SCANNED_TIMES, FEWEST_SCANNED = 200_001, 1000  # in a run, and in any part of one
SMALL_POWERS = [Node("number", n) for n in (2.0, 3.0, 4.0)]  # which are only products
SCANNED_ENTRIES = 300_000  # times × parts in one call


class Signal(NamedTuple):
    tree: Node
    stepwise: bool  # if so we look for its jumps, and otherwise for its turns


class Switches:
    """For these `lines`, in which time is t and any family of `ramped` parameters."""

    def __init__(
        self, description: Description, lines: Iterable[Node], ramped: Collection[str]
    ) -> None:
        self._description, self._ramped = description, ramped
        self._has_time: dict[Node, bool] = {}
        self._seen: set[tuple[Node, bool, bool]] = set()
        self._signals: dict[Signal, None] = {}
        self._smooth: dict[Node, None] = {}
        for line in lines:
            self._visit(line, in_switch=False, is_watched=False)
        self.signals = [(self._compiled([s.tree]), s.stepwise) for s in self._signals]
        self.smooth = self._compiled(self._smooth)
        # The parameters that move the switches, and the pulses.
        self.moving_switches = description.uses(*(s.tree for s in self._signals))
        self.moving_pulses = description.uses(*self._smooth)

    def _compiled(self, trees: Iterable[Node]) -> Compiled:
        layout, rows = self._description.layout, []
        for tree in trees:
            rows += at_each_level(
                tree, tuple(sorted(free_letters(tree, layout))), layout
            )
        return Compiled(self._description, rows, ramped=self._ramped)

    def _is_timed(self, node: Node) -> bool:
        if node not in self._has_time:
            if definition := self._description.definition_of(node):
                timed = self._is_timed(definition)
            elif node.kind == "name":
                timed = node.value == "t" or family_of(node.value) in self._ramped
            else:
                timed = any(map(self._is_timed, node.parts))
            self._has_time[node] = timed
        return self._has_time[node]

    def _visit(self, node: Node, in_switch: bool, is_watched: bool) -> None:
        """`is_watched` says that no part of `node` need be scanned for its own sake."""
        if (key := (node, in_switch, is_watched)) in self._seen or not self._is_timed(
            node
        ):
            return
        self._seen.add(key)
        if definition := self._description.definition_of(node):
            return self._visit(definition, in_switch, is_watched)
        if node.kind in ("name", "indexed"):
            return
        in_switch = in_switch or node.value in SWITCHES
        is_smooth = node.kind in ("call", "power") and node.value != "piecewise"
        if node.kind == "power" and node.parts[1] in SMALL_POWERS:
            is_smooth = False
        if is_smooth and not (is_watched or is_condition(node)):
            self._smooth[node] = None
        for i, part in enumerate(node.parts):
            divides = node.kind == "product" and node.value[i] == "/"
            if divides and not is_watched and self._is_timed(part):
                self._smooth[Node("product", "/", (part,))] = None
            is_inside = is_watched or is_smooth
            is_bell = part[:2] == ("call", "cosh") or (
                part.kind == "power" and is_inside
            )
            if is_bell and self._is_timed(part.parts[0]):
                centre = Node("call", "greater", (part.parts[0], ZERO))
                self._signals[Signal(centre, stepwise=True)] = None
            self._visit(part, in_switch, is_inside or divides)
        if in_switch:  # a sum over an index has a part for each level
            count = sum(map(self._is_timed, node.parts)) * (
                2 if node.kind == "over" else 1
            )
            self._signals |= dict.fromkeys(_signals_of(node, count))

    def times(
        self, p: Parameters, y: np.ndarray, begin: float, end: float
    ) -> np.ndarray:
        """From `begin` to `end`, times between which no rate jumps or kinks.

        The states are held still at the column `y`.
        """
        if not self.signals:
            return np.array([begin, end])
        landmarks = Landmarks(begin, end)

        def curve(signal: Function, row: int, t: np.ndarray) -> np.ndarray:
            return signal(y, t.ravel())[row].reshape(t.shape)

        try:
            with np.errstate(all="ignore"):
                for compiled, stepwise in self.signals:
                    add = landmarks.add_jumps if stepwise else landmarks.add_turns
                    signal = compiled(p)
                    for row in _moving(signal(y, landmarks.samples())):
                        add(partial(curve, signal, row))
        except TooManyLandmarks:
            raise ModelError(
                f"what switches the rates turns or jumps more than {MOST_LANDMARKS:,} "
                f"times by t = {end:g}.",
                mend="Ask for a shorter run, or use the rate's average.",
            ) from None
        return landmarks.times

    def pulses(
        self, p: Parameters, y: np.ndarray, begin: float, end: float, whole: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The times at which smooth parts turn round, and at which they bend sharply.

        `whole` is the length of the run that this is part of.
        """
        turns, bends = [np.empty(0)], [np.empty(0)]
        if self.smooth.count:
            count = max(FEWEST_SCANNED, int(SCANNED_TIMES * (end - begin) / whole))
            t, parts = np.linspace(begin, end, count), self.smooth(p)
            chunks = np.array_split(t, 1 + count * self.smooth.count // SCANNED_ENTRIES)
            with np.errstate(all="ignore"):
                curves = np.hstack([parts(y, chunk) for chunk in chunks])
                for row in _moving(curves):
                    turning, bending = peaks(t, curves[row])
                    turns.append(turning)
                    bends.append(bending)
        return np.concatenate(turns), np.concatenate(bends)


def _moving(curves: np.ndarray) -> list[int]:
    return np.flatnonzero(np.ptp(curves, axis=1) != 0).tolist()


def require_no_instant(description: Description, tree: Node) -> None:
    """A condition such as t == 5 holds for no length of time, and so adds nothing."""

    def flows_with_t(node: Node) -> bool:
        if definition := description.definition_of(node):
            return flows_with_t(definition)
        if is_condition(node) or node.value in ("floor", "ceil"):
            return False
        return node == Node("name", "t") or any(map(flows_with_t, node.parts))

    if definition := description.definition_of(tree):
        return require_no_instant(description, definition)
    if tree[:2] == ("call", "equal") and flows_with_t(Node("sum", "+-", tree.parts)):
        raise ModelError(
            f"in a total, {quoted(infix(tree))} holds only for an instant, and so adds "
            "nothing.",
            mend="Spread the amount over a time, as in 5000*(5 <= t < 6).",
        )
    if "t" in description.uses(tree):
        for part in tree.parts:
            require_no_instant(description, part)


def _signals_of(node: Node, timed_parts: int) -> Iterator[Signal]:
    if node.value in ("floor", "ceil"):
        yield Signal(node, stepwise=True)
    elif node.value in SWITCHES:
        sides = (*node.parts, ZERO) if node.value == "abs" else node.parts
        for pair in itertools.combinations(sides, 2):
            if timed_parts > 1:
                yield Signal(Node("sum", "+-", pair), stepwise=False)
            order = "less" if node.value in ("less", "greater_equal") else "greater"
            yield Signal(Node("call", order, pair), stepwise=True)
    elif node.value in PERIODIC:
        quarters = Node("product", "*/", (*node.parts, QUARTER_TURN))
        yield Signal(Node("call", "floor", (quarters,)), stepwise=True)
    else:
        if timed_parts > 1:
            yield Signal(node, stepwise=False)
        for part in _turning_at_zero(node):
            yield Signal(Node("call", "greater", (part, ZERO)), stepwise=True)


def _turning_at_zero(node: Node) -> list[Node]:
    """The arguments at whose zeros `node` may have a turn or a pole."""
    if node.kind == "product":
        return [part for sign, part in zip(node.value, node.parts) if sign == "/"]
    return [node.parts[0]] if node.kind == "power" or node.value == "cosh" else []
