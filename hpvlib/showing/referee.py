"""A verdict on each entry of a model's [printed] section."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import sympy

from ..computing.algebra import formula
from ..computing.formulas import evaluate, largest, next_generation, part_formulas
from ..computing.proofreading import typed_totals
from ..computing.settling import disease_free
from ..computing.slips import Quantity, Slip, conventions, of_formula, slips
from ..reading.errors import ModelError, place
from ..reading.model import Model
from .ledger import Ledger, agrees, printed_number
from .tables import figures_of

WHERE = "[printed]"


def referee(model: Model, ledger: Ledger | None = None) -> Ledger:
    """Check what the paper prints. A printed number is held to the printed formula, if there is one, and
    the formula to the model. What can't be checked is `undetermined`, with the reason."""
    judge, printed = _Referee(model, Ledger() if ledger is None else ledger), model.printed
    for name, text in printed.get("disease_free", {}).items():
        judge.run(judge.disease_free, f"disease_free_{name}", f"{name} at the disease-free state", text, name)
    if judge.formula is not None:
        judge.run(judge.r0_formula, "r0_formula", "The formula for R0 follows from the model", printed["r0_formula"])
    if "r0" in printed and judge.formula is not None:
        judge.run(judge.arithmetic, "r0", "The number for R0 follows from the printed formula", printed["r0"])
    if "r0" in printed:
        id = "r0" if judge.formula is None else "r0_of_model"
        judge.run(judge.r0, id, "The number for R0 follows from the model", printed["r0"])
    for name, text in printed.get("elasticities", {}).items():
        judge.run(judge.elasticity, f"elasticity_{name}", f"The elasticity of R0 to {name}", text, name)
    return judge.ledger


def check_printed(model: Model) -> None:
    """Refuse a [printed] section that can't be read."""
    printed = model.printed
    texts = [printed.get("r0_formula", "1"), *printed.get("disease_free", {}).values()]
    for text in texts:
        if not _is_number(text):
            formula(model, text)
    with place(f"{model._source}, {WHERE}"):
        for text in [printed.get("r0", "1"), *printed.get("elasticities", {}).values()]:
            agrees(text, 0)
    for name in printed.get("disease_free", {}):
        model._state(name)
    for name in printed.get("elasticities", {}):
        model._parameter(name)


def _is_number(text: str) -> bool:
    try:
        printed_number(text)
    except ModelError:
        return False
    return True


Verdict = tuple[bool, str, str]  # whether it agrees, what we recompute, and the note


class _Referee:
    def __init__(self, model: Model, ledger: Ledger) -> None:
        check_printed(model)
        self.model, self.ledger = model, ledger
        self.formula = formula(model, model.printed["r0_formula"]) if "r0_formula" in model.printed else None
        self.here = pd.DataFrame([model._vector], columns=list(model.values))
        # Formulas are compared here and at points nearby. Zeros move too, or the terms that they scale would hide.
        held = {*model._system.used_in("space"), *typed_totals(model)}
        moves = np.array([name not in held for name in model.values])
        nearby = np.where(model._vector == 0, 0.01, model._vector) * np.random.default_rng(0).uniform(
            0.9, 1, (6, len(moves))
        )
        self.points = pd.DataFrame(
            np.vstack([model._vector, np.where(moves, nearby, model._vector)]), columns=self.here.columns
        )
        self.ours: Quantity | None = None  # R0 in the convention that the paper turns out to use

    def run(self, check: Callable[..., Verdict], id: str, claim: str, text: str, *arguments: str) -> None:
        text = " ".join(text.split())
        try:
            same, recomputed, note = check(text, *arguments)
        except ModelError as error:
            self.ledger.undetermined(id, WHERE, claim, f"It can't be checked: {error}", printed=text)
        else:
            self.ledger._add(id, WHERE, claim, text, recomputed, "reproduced" if same else "differs", note)

    def printed_r0(self) -> Quantity:
        """The printed formula, with any states in it taken at the disease-free state."""
        assert self.formula is not None
        if not {symbol.name for symbol in self.formula.free_symbols} & set(self.model.states):
            return of_formula(self.model, self.formula)
        return lambda points: np.asarray(evaluate(self.model, self.formula, points.join(self.healthy(points))))

    def healthy(self, points: pd.DataFrame) -> pd.DataFrame:
        disease_free(self.model)  # refuses, if there is none at the model's own values
        rows = {}
        for i, values in points.iterrows():
            try:
                rows[i] = disease_free(self.model.with_values(**values))
            except ModelError:
                continue
        return pd.DataFrame.from_dict(rows, orient="index").reindex(index=points.index, columns=self.model.states)

    def closed_form(self) -> tuple[sympy.Expr | None, list[sympy.Expr]]:
        """R0 as a formula, if one is found, and that of each strain."""
        try:
            parts = part_formulas(self.model)
        except ModelError:
            return None, []
        return largest(parts), parts

    def disease_free(self, text: str, name: str) -> Verdict:
        states = self.healthy(self.points)
        ours = states[name].to_numpy()
        if _is_number(text):
            return (agrees(text, ours[0]) and (printed_number(text) != 0 or ours[0] == 0), figures_of(ours[0], 6), "")
        theirs = np.asarray(evaluate(self.model, text, self.points.join(states)))
        return (_same(theirs, ours), figures_of(ours[0], 6), f"The printed formula gives {figures_of(theirs[0], 6)}.")

    def r0_formula(self, text: str) -> Verdict:
        theirs, options = self.printed_r0()(self.points), list(conventions(self.model))
        (expr, parts), ours = self.closed_form(), options[0][1]
        shown = f"{str(expr).replace('**', '^')} = " if expr is not None else ""
        shown += figures_of(ours(self.here)[0], 6)
        if len(parts) > 1:
            names = next_generation(self.model).parts.index
            options += [(f"the R0 of {name} alone", of_formula(self.model, part)) for name, part in zip(names, parts)]
        for words, quantity in options:
            if _same(theirs, quantity(self.points)):
                self.ours = quantity
                return True, shown, f"The paper uses {words}." if words else ""
        tried = slips(ours if expr is None else of_formula(self.model, expr), self.points, expr, self.model)
        guess = _guess([slip for slip in tried if _same(theirs, slip.values)], len(tried))
        return False, shown, f"The printed formula gives {figures_of(theirs[0], 6)}. {guess}"

    def arithmetic(self, text: str) -> Verdict:
        return self.number(text, self.printed_r0(), self.formula)

    def r0(self, text: str) -> Verdict:
        options = [(words, quantity, quantity(self.here)[0]) for words, quantity in conventions(self.model)]
        shown = figures_of(options[0][2], 6)
        for words, quantity, value in options:
            if agrees(text, value):
                self.ours = self.ours or quantity
                return True, shown, f"The paper uses {words}: {figures_of(value, 6)}." if words else ""
        for name, value in next_generation(self.model).parts.items():
            if agrees(text, value):
                return True, shown, f"The paper gives the R0 of {name} alone: {figures_of(value, 6)}."
        if self.formula is not None:
            return False, shown, "The rows r0 and r0_formula show where the difference arises."
        expr, _ = self.closed_form()
        return self.number(text, options[0][1] if expr is None else of_formula(self.model, expr), expr)

    def number(self, text: str, quantity: Quantity, expr: sympy.Expr | None) -> Verdict:
        value = quantity(self.here)[0]
        if agrees(text, value):
            return True, figures_of(value, 6), ""
        if text in "+-−" or len(printed_number(text).as_tuple().digits) < 3:
            return (
                False,
                figures_of(value, 6),
                "With fewer than three printed digits, any guess at a slip would be chance.",
            )
        tried = slips(quantity, self.here, expr, self.model)
        matches = [slip for slip in tried if agrees(text, slip.values[0])]
        return False, figures_of(value, 6), _guess(matches, len(tried))

    def elasticity(self, text: str, name: str) -> Verdict:
        def slope(quantity: Quantity) -> float:
            h, value = 1e-5, self.model.values[name]
            for sign in (-1, 1):  # one-sided, since a value may sit on a bound
                table = pd.concat(
                    [self.here.assign(**{name: value * (1 + sign * h * k)}) for k in range(3)], ignore_index=True
                )
                at, near, far = quantity(table)
                if np.isfinite(result := sign * (4 * near - far - 3 * at) / (2 * h * at)):
                    return round(float(result), 8)
            raise ModelError(f"R0 has no slope with respect to {name}.")

        if self.formula is None:
            value = slope(self.ours or next(conventions(self.model))[1])
            return agrees(text, value), figures_of(value), "From the model's R0."
        value, note = slope(self.printed_r0()), "From the printed formula."
        try:
            ours = slope(self.ours or next(conventions(self.model))[1])
        except ModelError:
            return agrees(text, value), figures_of(value), note
        return agrees(text, value), figures_of(value), f"{note} The model's R0 gives {figures_of(ours)}."


def _same(a: np.ndarray, b: np.ndarray) -> bool:
    """At the model's own values, and at every other point where both exist."""
    both = np.isfinite(a) & np.isfinite(b)
    return bool(both[0] and np.allclose(a[both], b[both], rtol=1e-7, atol=0))


def _guess(matches: list[Slip], tried: int) -> str:
    if not matches:
        return f"We tried {tried} simple slips, and none matched."
    words = "; or ".join(slip.words for slip in matches[:4])
    return f"A guess only: {words}. We tried {tried} simple slips; {len(matches)} matched."
