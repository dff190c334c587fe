"""Every error and warning that symfluid raises on purpose."""


class SymfluidError(Exception):
    """Base of all symfluid errors."""


class InputError(SymfluidError, ValueError):
    """The input is wrong; the message names the cause and the remedy."""


class UnstableError(InputError):
    """A stationary measure was asked of a model that has no stationary law."""


class LimitError(InputError):
    """The input is past a stated limit."""


class CertificationError(SymfluidError):
    """The digits asked for could not be certified, so none are given."""


class CrossCheckError(SymfluidError):
    """The two numeric engines disagree."""


class OutOfReachError(SymfluidError):
    """The second route cannot reach a point, so that point is not cross-checked."""


class RepairWarning(UserWarning):
    """An input missed an exact sum only by its rounding, and was repaired."""
