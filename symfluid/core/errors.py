"""Every error and warning that symfluid raises on purpose."""

import sys
import warnings
from itertools import takewhile
from traceback import walk_stack


class SymfluidError(Exception):
    """Base of all symfluid errors."""


class InputError(SymfluidError, ValueError):
    """The input is wrong; the message names the cause and the remedy."""


class UnstableError(InputError):
    """A stationary measure was asked of a model that has no stationary law."""


class InfiniteMeanError(InputError):
    """The mean passage time that was asked for is infinite."""


class LimitError(InputError):
    """The input is past a stated limit."""


class CertificationError(SymfluidError):
    """The digits asked for could not be certified, so none are given."""


class CrossCheckError(SymfluidError):
    """The two numeric engines disagree."""


class OutOfReachError(SymfluidError):
    """The second route cannot reach a point, so that point is not cross-checked."""


class ModelWarning(UserWarning):
    """A model can be solved, but a part of it may not be what was meant."""


class RepairWarning(ModelWarning):
    """An input missed an exact sum only by its rounding, and was repaired."""


def warn(message: str, category: type[ModelWarning]) -> None:
    """The warning points to the first caller outside symfluid."""
    frames = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
    inside = sum(1 for _ in takewhile(lambda module: module.startswith("symfluid."), frames))
    warnings.warn(message, category, stacklevel=inside + 1)
