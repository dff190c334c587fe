"""Holds a Python backend against certified values, in pytest or any other test runner."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from symfluid.core.errors import InputError
from symfluid.core.exact import exact_text
from symfluid.core.formats.number_spellings import TypedNumber, read_number
from symfluid.core.query import Query
from symfluid.models.model import Model
from symfluid.oracle.grade import PASS, UNDERFLOW, Tolerance, finding, first_truth, grade
from symfluid.oracle.grid import describe
from symfluid.oracle.suites import suite_points

__all__ = ["Case", "assert_matches", "cases", "parametrize"]


@dataclass(frozen=True)
class Case:
    """One row of a suite. Its inputs are floats, ints and lists of floats, all of them exact."""

    name: str
    model: str
    measure: str
    parameters: dict[str, Any]
    arguments: dict[str, Any]
    _point: tuple[Model, Query] = field(repr=False, compare=False)


def cases(*suites: str) -> list[Case]:
    """The rows of the named suites, or of the default suite.

    >>> case = cases("on-off@1")[0]
    >>> case.name, case.measure, case.parameters, case.arguments
    ('everyday', 'tail', {'lam': 1.0, 'mu': 3.0, 'r0': -1.0, 'r1': 2.0}, {'x': 0.5})
    """
    return [
        Case(
            name,
            model._family,
            query.measure,
            _doubles(model._values),
            _doubles(query.arguments),
            (model, query),
        )
        for _, name, model, query in suite_points(suites)
    ]


def parametrize(*suites: str) -> Any:
    """A decorator that runs a pytest test once for each `case` of the named suites.

    >>> @parametrize("on-off")
    ... def test_solver(case):
    ...     assert_matches(solve(case.measure, **case.parameters, **case.arguments), case)
    """
    import pytest

    return pytest.mark.parametrize(
        "case", cases(*suites), ids=lambda case: f"{case.model}-{case.name}-{case._point[1]}"
    )


def assert_matches(
    value: Any,
    at: Case | Model,
    measure: str | None = None,
    *,
    rtol: Any = 1e-12,
    atol: Any = 0,
    **arguments: Any,
) -> None:
    """Raise AssertionError unless `symfluid compare` would pass `value`.

    `at` is a case, or a model followed by a measure and its arguments.

    >>> assert_matches(1.3333333333333333, MM1(lam=2, mu=5, r=2, c=1), "mean")
    >>> assert_matches(1.3333, MM1(lam=2, mu=5, r=2, c=1), "mean")
    Traceback (most recent call last):
    AssertionError: mean() of MM1(lam=2, mu=5, r=2, c=1), with rtol 1e-12, atol 0
    outside the tolerance: value 1.3333, truth 1.333333333333333333333, correct digits 4, \
relative error 2.50e-5, ulps 1.50e11
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    if isinstance(at, Case) and measure is None and not arguments:
        (model, query), label = at._point, f"{at.name}: "
    elif isinstance(at, Model) and isinstance(measure, str):
        model, query, label = at, at._query(measure, arguments), ""
    else:
        raise InputError(
            'call assert_matches(value, case) or assert_matches(value, model, "tail", x=1)'
        )
    tolerance = Tolerance.read(rtol, atol)
    text, number = _reported(value)
    result = grade(model, query, first_truth(model, query), text, number, tolerance)
    if result.status not in (PASS, UNDERFLOW):
        raise AssertionError(
            f"{label}{describe(model, query)}, with {tolerance}\n{finding(text, result._asdict())}"
        )


def _doubles(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _doubles(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return list(map(_doubles, value))
    return float(value) if isinstance(value, Fraction) else value


def _reported(value: Any) -> tuple[str, TypedNumber | None]:
    """A backend's result as text, and as the exact number that it stands for."""
    if getattr(value, "size", None) == 1 and hasattr(value, "flat"):
        value = value.flat[0]  # NumPy's linear algebra leaves a number in a 1×1 matrix
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        return exact_text(value), TypedNumber(Fraction(value), None, 0)
    if hasattr(value, "_mpf_") and value._mpf_[1]:
        # `str` would round to the caller's precision, and 1e-600000000 fits no Fraction.
        from mpmath.libmp import to_str

        sign, mantissa, exponent, bits = value._mpf_
        number = TypedNumber(Fraction(-int(mantissa) if sign else int(mantissa)), 2, int(exponent))
        return to_str(value._mpf_, max(17, bits * 3 // 10)), number
    text = "" if value is None else str(value).strip()
    return text, read_number(text)
