"""Find the numbers in a notebook's prose that nothing in the notebook bears out.

Prose is markdown cells and captions. A number there stands if it is

- the rounding of an output, or exactly a value in the code, of a cell close by;
- the same for any cell, if it has three significant digits or more. That serves
  for checks in an appendix. Shorter numbers would often match by chance;
- in the summary above the first code cell, and a repeat of a number that stands in
  the prose below. The summary may also round an output of the ledger's rows.

Only "%" and "million" scale a number. Years, whole numbers up to 20, and the numbers
of sections, theorems and the like are not checked. To mend a number that is right but
doesn't stand, show it in a cell beside the prose, or give a third digit.
"""

import ast
import re
from decimal import Decimal
from typing import NamedTuple

CLOSE_BY = 2  # code cells on either side: one often sets up what the next one shows
TELLING_DIGITS = 3
LARGEST_COUNT = 20  # counts, ages, dates and the numbers of figures

NUMBER = r"(?<![\w.])(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
QUANTITY = re.compile(rf"({NUMBER})(\\?%| million)?")
SCALES = {"": 1, "%": Decimal("0.01"), "\\%": Decimal("0.01"), " million": 10**6}
NO_QUANTITY = re.compile(
    r"\]\(.*?\)|doi:\S+|https?://\S+"
    r"|(§|(Theorem|Lemma|Section|Figure|Table)s? )[\d.]+((,| and| to) [\d.]+)*"
    r"|(\d+ [A-Z][a-z]+ )?(?<![\d.,])(19\d\d|2[01]\d\d|2200)\b(?![.,]\d)"
    r"|\(\d+\)"
)
LEDGER_ROW = re.compile(r"\w+: (reproduced|differs|supported|refuted|undetermined)\.")


class Mention(NamedTuple):
    """A number as it is typed in the prose of a cell."""

    cell: int
    digits: str
    unit: str

    @property
    def number(self):
        return Decimal(self.digits.replace(",", ""))

    @property
    def value(self):
        return self.number * SCALES[self.unit]

    @property
    def is_telling(self):
        return len(self.number.as_tuple().digits) >= TELLING_DIGITS

    def rounds(self, value):
        last_place = Decimal(10) ** self.number.as_tuple().exponent * SCALES[self.unit]
        return abs(value - self.value) <= last_place / 2


class Evidence(NamedTuple):
    """The numbers of one code cell."""

    given: set
    shown: set
    in_ledger: set

    def bears_out(self, mention):
        return mention.value in self.given or any(map(mention.rounds, self.shown))


class Prose:
    """The numbers in a notebook's prose, and what its code cells say."""

    def __init__(self, notebook):
        self.mentions = []
        self.evidence = {}
        for index, cell in enumerate(notebook.cells):
            if cell.cell_type == "markdown":
                self.mentions += mentions_in(cell.source, index)
            elif cell.cell_type == "code":
                self.mentions += typed_in_captions(cell, index)
                self.evidence[index] = evidence_of(cell)

    def unsupported(self):
        return [mention for mention in self.mentions if not self.stands(mention)]

    def stands(self, mention):
        cells = self.evidence if mention.is_telling else self.close_to(mention.cell)
        if any(self.evidence[cell].bears_out(mention) for cell in cells):
            return True
        return self.in_summary(mention) and self.sums_up(mention)

    def close_to(self, index):
        before = [cell for cell in self.evidence if cell < index]
        after = [cell for cell in self.evidence if cell > index]
        own = [index] if index in self.evidence else []
        return before[-CLOSE_BY:] + own + after[:CLOSE_BY]

    def in_summary(self, mention):
        return mention.cell < min(self.evidence)

    def sums_up(self, mention):
        for other in self.mentions:
            repeated = (other.digits, other.unit) == (mention.digits, mention.unit)
            if repeated and not self.in_summary(other) and self.stands(other):
                return True
        rows = [evidence.in_ledger for evidence in self.evidence.values()]
        return any(mention.rounds(value) for row in rows for value in row)


def quantities_in(text):
    return [
        (digits, unit)
        for digits, unit in QUANTITY.findall(text)
        if unit or not digits.isdigit() or int(digits) > LARGEST_COUNT
    ]


def mentions_in(text, cell):
    return [Mention(cell, *each) for each in quantities_in(NO_QUANTITY.sub(" ", text))]


def values_in(text):
    return {
        Decimal(digits.replace(",", "")) * SCALES[unit]
        for digits, unit in quantities_in(text)
    }


def captions_of(cell):
    pictures = [each.get("metadata", {}).get("image/png", {}) for each in cell.outputs]
    return [picture["alt"] for picture in pictures if "alt" in picture]


def constants_of(cell):
    nodes = ast.walk(ast.parse(cell.source))
    return [node.value for node in nodes if isinstance(node, ast.Constant)]


def typed_in_captions(cell, index):
    """A number that the code puts into a caption is computed, and needs no check."""
    texts = [text for text in constants_of(cell) if isinstance(text, str)]
    captions = captions_of(cell)
    pieces = [text for text in texts if any(text in each for each in captions)]
    return [mention for piece in pieces for mention in mentions_in(piece, index)]


def evidence_of(cell):
    """A caption is no evidence for itself, in the code or in the output."""
    captions = captions_of(cell)
    given, shown, in_ledger = set(), set(), set()
    for constant in constants_of(cell):
        if not (isinstance(constant, str) and any(constant in c for c in captions)):
            given |= values_in(str(constant))
    for output in cell.outputs:
        text = text_of(output)
        if not any(letters(caption) in letters(text) for caption in captions):
            shown |= values_in(text)
        if LEDGER_ROW.match(output.get("data", {}).get("text/plain", "")):
            in_ledger |= values_in(text)
    return Evidence(given, shown, in_ledger)


def letters(text):
    """Without the marks that markdown adds."""
    return re.sub(r"&#?\w+;|[\W_]", "", text)


def text_of(output):
    """What a reader sees of an output."""
    data = output.get("data", {})
    if "text/html" in data:
        return re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", data["text/html"])
    for kind in ("text/markdown", "text/latex", "text/plain"):
        if kind in data:
            return data[kind]
    return output.get("text", "")
