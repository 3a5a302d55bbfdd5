"""Expression trees as TeX, with the terms in the order they were written."""

from .expressions import Node
from .names import tex
from .system import System


def tex_number(value: float) -> str:
    digits, _, exponent = f"{value:.12g}".partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def typeset(node: Node) -> str:
    match node.kind:
        case "number":
            return tex_number(node.value)
        case "name":
            return tex(node.value)
        case "sum":
            terms = (f"{sign} {_bracketed(part, 'sum')}" for sign, part in zip(node.value, node.parts))
            return " ".join(terms).removeprefix("+ ")
        case "power":
            base = node.parts[0]
            simple = base.kind == "name" and "^" not in typeset(base)
            return f"{typeset(base) if simple else _bracketed(base, base.kind)}^{{{typeset(node.parts[1])}}}"
        case "product":
            above, below = ([p for s, p in zip(node.value, node.parts) if s == sign] for sign in "*/")
            return rf"\frac{{{_factors(above)}}}{{{_factors(below)}}}" if below else _factors(above)
    inside = ", ".join(map(typeset, node.parts))
    if node.value in ("sqrt", "mean"):
        return rf"\{'sqrt' if node.value == 'sqrt' else 'overline'}{{{inside}}}"
    return rf"\{node.value}\left({inside}\right)"


def _bracketed(node: Node, kind: str) -> str:
    return rf"\left({typeset(node)}\right)" if node.kind == kind else typeset(node)


def _factors(parts: list[Node]) -> str:
    if len(parts) == 1:
        return typeset(parts[0])
    first, *rest = (_bracketed(part, "sum") for part in parts)
    return first + "".join((r" \cdot " if text[0].isdigit() else r"\,") + text for text in rest)


def equations(system: System) -> str:
    """The equations and the definitions that they use, as an `aligned` environment."""
    rows = []
    for name, tree in system.equations.items():
        d, spread = "d", ""
        if name in system.fields:
            d, coefficient = r"\partial ", _bracketed(system.trees["diffusion"][name], "sum")
            spread = rf" + {coefficient}\,\frac{{\partial^{{2}} {tex(name)}}}{{\partial x^{{2}}}}"
        rows.append(rf"\frac{{{d}{tex(name)}}}{{{d}t}} &= {typeset(tree)}{spread}")
    rows += [f"{tex(name)} &= {typeset(tree)}" for name, tree in system.definitions.items()]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
