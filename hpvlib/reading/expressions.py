"""Arithmetic as people type it, parsed into a small tree. The text is never run as code."""

import math
import numbers
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from .errors import ModelError, quoted, within_limit
from .names import LOWERED, SUPERSCRIPTS, canonical

FUNCTIONS: dict[str, Any] = {f: getattr(math, f) for f in ("exp", "log", "sqrt", "sin", "cos")}
FUNCTIONS |= {"min": min, "max": max}
CLOSERS = {"(": ")", "[": "]", "{": "}"}
SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("·⋅×∗∙•", "*") | dict.fromkeys("÷∕⁄", "/"))
TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*(?:\.\w+)*|\*\*|\S")


class Node(NamedTuple):
    """A "number" or "name" with its value, a "call" with the function's name, a "power",
    or a "sum" or "product" whose value holds one sign (+ - * /) for each part."""

    kind: str
    value: Any
    parts: tuple["Node", ...] = ()


def walk(node: Node) -> Iterator[Node]:
    yield node
    for part in node.parts:
        yield from walk(part)


def names_in(node: Node) -> list[str]:
    return list(dict.fromkeys(n.value for n in walk(node) if n.kind == "name"))


def constant(node: Node) -> float:
    """The value of an expression without names."""
    try:
        parts = [constant(part) for part in node.parts]
        match node.kind:
            case "sum":
                value = sum(-part if sign == "-" else part for sign, part in zip(node.value, parts))
            case "product":
                value = 1.0
                for sign, part in zip(node.value, parts):
                    value = value / part if sign == "/" else value * part
            case "power":
                value = math.pow(*parts)
            case "call":
                value = FUNCTIONS[node.value](*parts)
            case _:
                value = node.value
    except ModelError:
        raise
    except OverflowError:
        value = math.inf
    except (ZeroDivisionError, ValueError):
        raise ModelError("it divides by zero, or takes a root or log outside its range.") from None
    if not math.isfinite(value):
        raise ModelError("the number is too large. Numbers must stay below 1e308.")
    return value


def number(value: object) -> float:
    """A finite number, from a number or from text such as "1/50"."""
    if isinstance(value, str):
        if value.strip().lower().lstrip("+-.") in ("nan", "inf", "infinity"):
            raise ModelError(f"{value} is not finite. Give an ordinary number.")
        try:
            node = _Parser(value).whole()
        except ModelError:
            node = Node("name", value)
        if names_in(node) or any(n.value == "mean" for n in walk(node)):
            raise ModelError(f"{quoted(value)} is not a number. Write it like 0.25, 2.5e-3 or 1/50.")
        return constant(node)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ModelError(f"{quoted(value)} is not a number. Write it like 0.25 or 2.5e-3.")
    try:
        finite = math.isfinite(value)
    except OverflowError:
        raise ModelError("the number is too large. Numbers must stay below 1e308.") from None
    if not finite:
        raise ModelError(f"{value} is not finite. Give an ordinary number.")
    return float(value)


def parse(text: object) -> Node:
    """The tree of an expression, or of a plain number."""
    if not isinstance(text, str):
        value = number(text)
        return Node("number", value) if value >= 0 else Node("sum", "-", (Node("number", -value),))
    node = _Parser(text).whole()
    if _is_constant(node):
        constant(node)
    return node


def _is_constant(node: Node) -> bool:
    """Whether `node` has no names. On the way, refuses constant parts that overflow or divide by zero."""
    fixed = [_is_constant(part) for part in node.parts]
    if node.kind != "name" and node.value != "mean" and all(fixed):
        return True
    for i, part in enumerate(node.parts):
        if fixed[i] and constant(part) == 0 and node.kind == "product" and node.value[i] == "/":
            raise ModelError("it divides by zero.")
    return False


class _Parser:
    """Recursive descent, with the usual precedence: -a^b is -(a^b), and a^b^c is a^(b^c)."""

    def __init__(self, text: str) -> None:
        text = re.sub(f"[{SUPERSCRIPTS}]+", lambda m: f"^({m[0].translate(LOWERED)})", text)
        self.tokens = TOKEN.findall(canonical.__wrapped__(text).translate(SIGNS))
        within_limit(len(self.tokens), "symbols in one expression", "Move parts to [definitions].")
        self.tokens.append("")
        self.at = self.depth = 0

    def take(self, *wanted: str) -> str:
        if self.tokens[self.at] not in wanted:
            return ""
        self.at += 1
        return self.tokens[self.at - 1]

    def whole(self) -> Node:
        node = self.sum()
        if self.tokens[self.at]:
            raise self.unexpected()
        return node

    def sum(self) -> Node:
        signs, parts = self.take("+", "-") or "+", [self.product()]
        while sign := self.take("+", "-"):
            signs += sign
            parts.append(self.product())
        return parts[0] if signs == "+" else Node("sum", signs, tuple(parts))

    def product(self) -> Node:
        signs, parts = "*", [self.power()]
        while sign := self.take("*", "/"):
            signs += sign
            parts.append(self.power())
        return parts[0] if signs == "*" else Node("product", signs, tuple(parts))

    def power(self) -> Node:
        self.depth += 1
        within_limit(self.depth, "levels of nesting", "Use fewer brackets.")
        if sign := self.take("+", "-"):
            node = Node("sum", sign, (self.power(),))
        else:
            node = self.atom()
            if self.take("^", "**"):
                node = Node("power", "", (node, self.power()))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.tokens[self.at]
        if self.take(*CLOSERS):
            return self.closed(self.sum(), token)
        if re.match(r"\.?[0-9]", token):
            self.at += 1
            return Node("number", float(token))
        if not token.isidentifier():
            raise self.unexpected()
        self.at += 1
        if token not in (*FUNCTIONS, "mean") or not (opener := self.take(*CLOSERS)):
            return Node("name", canonical(token))
        parts = [self.sum()]
        while self.take(","):
            parts.append(self.sum())
        if (len(parts) > 1) != (token in ("min", "max")):
            raise ModelError(f"{token}() takes {'one value' if len(parts) > 1 else 'two values or more'}.")
        return self.closed(Node("call", token, tuple(parts)), opener)

    def closed(self, node: Node, opener: str) -> Node:
        if self.take(CLOSERS[opener]):
            return node
        if self.tokens[self.at] in ("", *CLOSERS.values()):
            raise ModelError(f'a "{opener}" is never closed. Add the "{CLOSERS[opener]}".')
        raise self.unexpected()

    def unexpected(self) -> ModelError:
        token, before = self.tokens[self.at], self.tokens[self.at - 1] if self.at else ""
        ahead = self.tokens[self.at + 1 : self.at + 3]
        if not token:
            return ModelError(f'something is missing after "{before}".' if before else "it is empty.")
        if token == "(" and before.isidentifier():
            if ahead == ["t", ")"]:
                return ModelError(f'write "{before}", not "{before}(t)". For a product, write "{before}*t".')
            if ahead[:1] == ["t"] and ahead[1:] == ["-"]:
                return ModelError(f'"{before}(t - …)" looks like a delay. Delays are not supported.')
            inside = ahead[0] if ahead[1:] == [")"] else "…"
            return ModelError(
                f'"{before}({inside})" needs a "*": write "{before}*({inside})". '
                f"The only functions are {', '.join(FUNCTIONS)}."
            )
        if token in CLOSERS or token.isidentifier() or re.match(r"\.?[0-9]", token):
            return ModelError(f'a "*" is missing between {quoted(before)} and {quoted(token)}.')
        mend = {
            "=": "Give only the right-hand side.",
            ",": "Write decimals with a point, and thousands without a comma.",
            "\\": "Write names without a backslash, and fractions with /.",
        }.get(token, "Use numbers, names, + - * / ^, brackets and " + ", ".join(FUNCTIONS) + ".")
        if token in (*CLOSERS.values(), "*", "/", "^", "**"):
            return ModelError(f'"{token}" is out of place' + (f' after "{before}".' if before else "."))
        return ModelError(f"{quoted(token)} is not arithmetic. {mend}")
