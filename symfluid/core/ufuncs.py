"""NumPy's functions on values and on lists of them. Only NumPy calls these, so it is loaded."""

import operator
from collections.abc import Callable
from typing import Any

from symfluid.core.arithmetic import Arithmetic, is_number
from symfluid.core.errors import InputError

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: operator.methodcaller(name)
    for name in ("sqrt", "exp", "expm1", "log", "log1p", "log2", "log10")
} | {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "true_divide": operator.truediv,
    "power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "absolute": abs,
    "fabs": abs,
    "square": lambda value: value**2,
    "reciprocal": lambda value: 1 / value,
}
_COMPARISONS: dict[str, Callable[..., Any]] = {
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
}


def as_array(
    values: list[Any], shape: tuple[int, ...], dtype: Any, copy: bool | None = None
) -> Any:
    """Floats by default, and the values themselves for the dtype `object`."""
    import numpy

    if copy is False:
        raise InputError("values cannot become an array without a copy")
    dtype = numpy.dtype(float if dtype is None else dtype)
    entries = values if dtype.kind == "O" else map(float, values)
    kind = object if dtype.kind == "O" else float
    return numpy.fromiter(entries, kind, len(values)).reshape(shape).astype(dtype, copy=False)


def apply(ufunc: Any, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """A `Value` from single numbers, and else an array of floats.

    The functions listed above work on the enclosures and round last, so the logarithm of a tail
    below the smallest float is right. Other functions, and those with an array, get floats.
    """
    import numpy

    name = ufunc.__name__
    is_certified = name in _FUNCTIONS or name in _COMPARISONS
    arrays = [numpy.asarray(each, object if _is_ours(each) else None) for each in inputs]
    if method != "__call__" or options or not is_certified or any(map(_is_foreign, inputs, arrays)):
        if any(map(_is_ours, options.get("out", ()))):
            return NotImplemented
        plain = (numpy.asarray(each) if _is_ours(each) else each for each in inputs)
        return getattr(ufunc, method)(*plain, **options)
    points = numpy.broadcast(*arrays)
    results = [_at(ufunc, point) for point in points]
    if not points.shape:
        return results[0]
    return as_array(results, points.shape, bool if name in _COMPARISONS else float)


def _at(ufunc: Any, point: tuple[Any, ...]) -> Any:
    # A scalar of NumPy's would hand the operator back to NumPy.
    operands = [_python_number(each) for each in point]
    try:
        if any(isinstance(each, Arithmetic) for each in operands):
            return (_FUNCTIONS | _COMPARISONS)[ufunc.__name__](*operands)
    except (InputError, ZeroDivisionError):
        pass  # NumPy has its own answers, such as −inf for the logarithm of 0
    return ufunc(*map(float, operands))


def _python_number(number: Any) -> Any:
    if type(number).__module__ != "numpy":
        return number
    return float(str(number)) if number.dtype.kind == "f" else number.item()


def _is_ours(operand: Any) -> bool:
    return type(operand).__module__.startswith("symfluid.")


def _is_foreign(operand: Any, array: Any) -> bool:
    """Whether it is neither ours nor a single real number."""
    is_single = is_number(operand) or (array.ndim == 0 and array.dtype.kind in "biuf")
    return not (_is_ours(operand) or is_single)
