"""How hpvlib refuses, and the sizes past which it does."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

LIMITS = {
    "bytes": 5_000_000,
    "states": 500,
    "parameters and definitions": 10_000,
    "symbols in one expression": 4_000,
    "symbols once the definitions are written out": 2_000_000,
    "levels of nesting": 60,
    "terms": 20_000,
    "cells": 10_000,
    "samples": 10_000_000,
    "values in one result": 500_000_000,
}


class ModelError(ValueError):
    """A model or a value was refused. The message names the place and the mend."""

    def _render_traceback_(self) -> list[str]:
        """In a notebook, show the message without hpvlib's insides."""
        return [f"ModelError: {self}"]


@contextmanager
def place(where: str, joint: str = ": ") -> Iterator[None]:
    """Put `where` in front of any refusal raised inside."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{where}{joint}{error}") from None


def within_limit(count: float, what: str, mend: str = "") -> None:
    if count > LIMITS[what]:
        raise ModelError(f"too many {what}: the limit is {LIMITS[what]:,}. {mend}".strip())


def quoted(text: object) -> str:
    text = str(text)
    return f'"{text if len(text) <= 70 else text[:67] + "..."}"'


def suggestion(name: object, known: Iterable[str]) -> str:
    """' Did you mean …?' if something known is close, else a short list of what is known."""
    name, known = str(name)[:100], list(known)
    close = [k for k in known if k.lower().replace("_", "") == name.lower().replace("_", "")]
    close = close or [k for k in known if k.startswith(f"{name}_")][:3]
    close = close or difflib.get_close_matches(name, known, n=1, cutoff=0.65)
    close = close or [k for k in known if len(name) > 3 and k.startswith(name)]
    if close:
        return f" Did you mean {' or '.join(map(quoted, close))}?"
    return f" Choose from: {', '.join(known)}." if 0 < len(known) <= 30 else ""
