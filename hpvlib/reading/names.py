"""One name, many spellings: β₁, beta1 and \\beta_{1}."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import lru_cache

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
LOWERED = str.maketrans(SUPERSCRIPTS, "0123456789+-")
SPELLINGS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu "
    "nu xi omicron pi rho sigma tau upsilon phi chi psi omega"
)
LETTERS = dict(zip(SPELLINGS.split(), "αβγδεζηθικλμνξοπρστυφχψω"))
LETTERS |= {name.title(): letter.upper() for name, letter in LETTERS.items() if letter in "γδθλξπσυφψω"}
# The Greek capitals that look Latin are Latin, and ∆ is the "increment" sign that PDFs use for Δ.
SPELL = str.maketrans(
    {letter: name for name, letter in LETTERS.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX"))
    | {"∆": "Delta", "ɛ": "epsilon", "ɸ": "phi", "ς": "sigma"}
)


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    """The spelling that models use inside: Greek spelt out, subscripts flat, `lambda_` as `lambda`."""
    visible = (c for c in name if unicodedata.category(c) != "Cf")
    flat = "".join(c if c in SUPERSCRIPTS else unicodedata.normalize("NFKC", c) for c in visible)
    spelt = flat.translate(SPELL).strip()
    return "lambda" if spelt == "lambda_" else spelt


def python_name(name: str) -> str:
    return "lambda_" if name == "lambda" else name


def _parts(name: str) -> tuple[str, str]:
    match = re.fullmatch(r"([^\W\d_]+)(?:_(\w+)|(\d+))?", name)
    return (match[1], match[2] or match[3] or "") if match else (name, "")


def pretty(name: str) -> str:
    """The name in plain Unicode, for tables and sliders."""
    stem, below = _parts(name)
    stem = LETTERS.get(stem, stem)
    if below.isdecimal():
        return stem + below.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return stem + ("*" if below == "star" else f"_{below}" if below else "")


def tex(name: str) -> str:
    """The name in TeX that both MathJax and matplotlib read."""

    def word(text: str) -> str:
        if text in LETTERS and text != "omicron":
            return "\\" + text
        plain = len(text) == 1 or text.isdecimal()
        return text if plain and text != "_" else r"\mathrm{" + text.replace("_", r"\_") + "}"

    stem, below = _parts(name)
    return word(stem) + ("^{*}" if below == "star" else f"_{{{word(below)}}}" if below else "")


class Numbers(Mapping[str, float]):
    """A read-only mapping of name to number that accepts any spelling of a name."""

    def __init__(self, numbers: dict[str, float]) -> None:
        self._numbers = numbers

    def __getitem__(self, name: str) -> float:
        return self._numbers[canonical(str(name))]

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return repr(self._numbers)
