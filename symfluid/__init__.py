"""Certified values, closed forms and proofs for fluid queues.

The names below and `symfluid.testing` are the public face. The subpackages are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from symfluid.core.errors import (
    CertificationError,
    InfiniteMeanError,
    InputError,
    LimitError,
    ModelWarning,
    RepairWarning,
    SymfluidError,
    UnstableError,
)
from symfluid.core.value import Value

if TYPE_CHECKING:
    from symfluid.checker.check import check
    from symfluid.models.birth_death import BirthDeath
    from symfluid.models.chain_sequence import ChainSequence
    from symfluid.models.diagram import Diagram
    from symfluid.models.energy import EnergyQueue
    from symfluid.models.infinite_birth_death import InfiniteBirthDeath
    from symfluid.models.markov import Markov
    from symfluid.models.mm1 import MM1
    from symfluid.models.multi_regime import MultiRegime
    from symfluid.models.on_off import OnOff
    from symfluid.oracle.grid import grid

__all__ = [
    "MM1",
    "BirthDeath",
    "CertificationError",
    "ChainSequence",
    "Diagram",
    "EnergyQueue",
    "InfiniteBirthDeath",
    "InfiniteMeanError",
    "InputError",
    "LimitError",
    "Markov",
    "ModelWarning",
    "MultiRegime",
    "OnOff",
    "RepairWarning",
    "SymfluidError",
    "UnstableError",
    "Value",
    "check",
    "grid",
]

# Loaded on first use, so that asking for a value never imports SymPy.
_FUNCTIONS = {"check": "symfluid.checker.check", "grid": "symfluid.oracle.grid"}


def __getattr__(name: str) -> Any:
    from symfluid.models.registry import FAMILIES, family

    if name in _FUNCTIONS:
        return getattr(importlib.import_module(_FUNCTIONS[name]), name)
    for family_name, class_name in FAMILIES.items():
        if class_name == name:
            return family(family_name)
    raise AttributeError(f"module 'symfluid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
