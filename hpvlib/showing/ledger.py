"""The claim ledger: what was printed, what we recompute, and why they differ."""

import html
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

import numpy as np
import pandas as pd
import sympy

from ..computing.algebra import identical, plain
from ..reading.errors import ModelError, quoted
from .contents import VERDICTS, tally
from .tables import figures_of

STATED = "stated"
TINTS = dict(zip(VERDICTS, ("#009E73", "#E69F00", "#009E73", "#D55E00", "#999999")))


def printed_number(printed: str) -> Decimal:
    try:
        number = Decimal(printed.replace("−", "-").replace("–", "-").replace(",", ""))
    except (InvalidOperation, AttributeError):
        number = Decimal("nan")
    commas = str(printed).split(".")[0].lstrip("+-−–").split(",")
    if (
        not number.is_finite()
        or abs(number.adjusted()) > 300
        or (commas[1:] and (commas[0] == "0" or any(len(c) != 3 for c in commas[1:])))
    ):
        raise ModelError(f'{quoted(printed)} is not a printed number. Give it as text, with a decimal point: "4.17".')
    return number


def agrees(printed: str, value: float) -> bool:
    """Whether `value` rounds to `printed`, which is text so that its digits count. "+" and "-" give only a sign."""
    if printed in ("+", "-", "−"):
        return bool(value > 0 if printed == "+" else value < 0)
    number = printed_number(printed)
    return bool(abs(value - float(number)) <= 0.5 * 10.0 ** int(number.as_tuple().exponent) * (1 + 1e-9))


class Claim(NamedTuple):
    id: str
    where: str
    claim: str
    printed: str
    recomputed: str
    verdict: str
    note: str

    def __repr__(self) -> str:
        return f"{self.id}: {self.verdict}. Printed: {self.printed}. Recomputed: {self.recomputed}. {self.note}"

    def _repr_html_(self) -> str:
        where, claim, printed, recomputed, verdict, note = (html.escape(text) for text in self[1:])
        facts = [
            f"<i>{key}:</i> {text}"
            for key, text in (("Printed", printed), ("Recomputed", recomputed))
            if text not in ("", STATED)
        ]
        lines = [f"<b>{verdict.title()}.</b> {claim} ({where})", *facts, *([note] if note else [])]
        style = f"border-left:4px solid {TINTS[verdict]};padding:2px 10px;margin:4px 0"
        return f'<blockquote class="claim" style="{style}">{"<br>".join(lines)}</blockquote>'


class Ledger:
    """Each method records one claim, and returns it for display. Recording an id again replaces it."""

    def __init__(self) -> None:
        self._claims: dict[str, Claim] = {}

    def number(
        self,
        id: str,
        where: str,
        claim: str,
        printed: str | Sequence[str],
        recomputed: float | Sequence[float],
        note: str = "",
    ) -> Claim:
        """`reproduced` if each number agrees to its printed digits, or else `differs`."""
        texts, values = ([printed] if isinstance(printed, str) else list(printed), np.atleast_1d(recomputed).tolist())
        same = all(agrees(text, value) for text, value in zip(texts, values, strict=True))
        shown = "; ".join(figures_of(value, 6) for value in values)
        return self._add(id, where, claim, "; ".join(texts), shown, VERDICTS[not same], note)

    def formula(
        self,
        id: str,
        where: str,
        claim: str,
        printed: sympy.Expr | Sequence[sympy.Expr],
        recomputed: sympy.Expr | Sequence[sympy.Expr],
        note: str = "",
    ) -> Claim:
        """`reproduced` if each pair of formulas is identical, or else `differs`."""
        sides = [list(side) if isinstance(side, Sequence) else [side] for side in (printed, recomputed)]
        same = all(identical(a, b) for a, b in zip(*sides, strict=True))
        first, second = ("; ".join(map(plain, side)) for side in sides)
        return self._add(id, where, claim, first, second, VERDICTS[not same], note)

    def statement(self, id: str, where: str, claim: str, holds: bool, recomputed: str, note: str = "") -> Claim:
        """`supported` if our test `holds`, which is no proof, or else `refuted`."""
        if not isinstance(holds, bool | np.bool_):
            raise ModelError(f"claim {id}: holds must be the True or False of a test, not {quoted(holds)}.")
        return self._add(id, where, claim, STATED, recomputed, "supported" if holds else "refuted", note)

    def undetermined(
        self, id: str, where: str, claim: str, note: str, printed: str = STATED, recomputed: str = ""
    ) -> Claim:
        """The paper gives too little to tell. `note` says what is missing."""
        return self._add(id, where, claim, printed, recomputed, "undetermined", note)

    def _add(self, *fields: str) -> Claim:
        claim = self._claims[fields[0]] = Claim(*fields)
        return claim

    def __iter__(self) -> Iterator[Claim]:
        return iter(self._claims.values())

    def to_frame(self) -> pd.DataFrame:
        """The rows of claims.csv, by id."""
        return pd.DataFrame(list(self), columns=Claim._fields).set_index("id")

    def __repr__(self) -> str:
        return tally(Counter(claim.verdict for claim in self))

    def _repr_html_(self) -> str:
        rows = [("id", "where", "claim", "verdict"), *((c.id, c.where, c.claim, c.verdict) for c in self)]
        cells = (
            "".join(
                f'<{"td" if i else "th"} style="text-align:left">{html.escape(text)}</{"td" if i else "th"}>'
                for text in row
            )
            for i, row in enumerate(rows)
        )
        return f"<p><b>{self!r}</b></p><table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"
