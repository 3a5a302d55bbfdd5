"""hpvlib: write a compartmental model once, as its equations, and derive the rest.

The public names are those in `__all__`; docs/python.md describes them. Each is imported on first use, so
that the command line starts at once.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "reading.errors": ["ModelError"],
    "reading.model": ["Model"],
    "reading.modelfile": ["load"],
    "computing.algebra": ["formula", "rates"],
    "computing.simulation": ["simulate", "simulate_fields"],
    "computing.settling": ["disease_free"],
    "computing.threshold": ["r0", "elasticities"],
    "computing.formulas": ["r0_formula", "next_generation", "evaluate"],
    "computing.steady": ["equilibria", "jacobian", "growth_rate"],
    "computing.branching": ["bifurcation"],
    "computing.sensitivity": ["ranges", "sample", "prcc"],
    "computing.ensembles": ["ensemble"],
    "computing.proofreading": ["proofread"],
    "showing.referee": ["referee"],
    "showing.plot": ["plot"],
    "showing.tables": ["parameter_table"],
    "showing.ledger": ["Ledger", "agrees"],
    "showing.study": ["Study"],
    "showing.explorer": ["explore"],
    "showing.sbml": ["to_sbml"],
}
_HOME = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'hpvlib' has no attribute {name!r}")
    module = import_module(f"hpvlib.{_HOME[name]}")
    globals()[name] = getattr(module, name, module)  # plot is a module
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
