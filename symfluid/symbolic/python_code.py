"""A closed form as the source of a Python function that needs only mpmath."""

import keyword
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.printing.pycode import MpmathPrinter

from symfluid.core.errors import InputError
from symfluid.symbolic.notation import term_order

_BALLOT = '''
def ballot(k, n):
    """The coefficient of z**n in the k-th power of the Catalan function."""
    return k * mpmath.binomial(2 * n + k - 1, n - 1) / n if n > 0 else mpmath.mpf(n == 0)
'''
_SERIES = '''
def series(term, index):
    """Sum from `index` on, until 20 terms in a row no longer change the total."""
    total, idle = mpmath.mpf(0), 0
    while idle < 20:
        previous, total, index = total, total + term(mpmath.mpf(index)), index + 1
        idle = idle + 1 if total == previous else 0
    return total
'''
_SETTLED = '''
def settled(function):
    """Read the arguments as exact text, and add precision until cancellation stops."""

    @functools.wraps(function)
    def evaluate(*args, **kwargs):
        def read(number):
            return mpmath.mpmathify(str(number) if isinstance(number, float) else number)

        previous, tolerance = None, mpmath.ldexp(1, -mpmath.mp.prec)
        for extra in (32 << step for step in range(8)):
            with mpmath.extraprec(extra):
                named = {name: read(number) for name, number in kwargs.items()}
                value = mpmath.mpmathify(function(*map(read, args), **named))
            # Two zeros in a row may both be cancellation, so a zero has to last to the end.
            if previous and (value == previous or abs(value / previous - 1) <= tolerance):
                break
            previous = value
        return +value

    return evaluate
'''


class _Printer(MpmathPrinter):  # type: ignore[misc]
    def _print_Sum(self, total: Any) -> str:
        code: str = self._print(total.function)
        for index, first, last in total.limits:
            name, start = self._print(index), self._print(first)
            if last == sympy.oo:
                code = f"series(lambda {name}: {code}, {start})"
            else:
                span = f"mpmath.arange({start}, {self._print(last + 1)})"
                code = f"mpmath.fsum({code} for {name} in {span})"
        return code

    def _print_Integral(self, integral: Any) -> str:
        code: str = self._print(integral.function)
        for limit in integral.limits:
            name, low, high = map(self._print, limit)
            code = f"mpmath.quad(lambda {name}: {code}, [{low}, {high}])"
        return code

    def _print_ballot(self, number: Any) -> str:
        return f"ballot({self.stringify(number.args, ', ')})"

    def _print_chebyshevu(self, call: Any) -> str:
        return f"mpmath.chebyu({self.stringify(call.args, ', ')})"

    def _print_binomial(self, number: Any) -> str:
        # SymPy would print gamma functions, which have poles where the binomial is 0.
        return f"mpmath.binomial({self.stringify(number.args, ', ')})"


def python_code(expression: Any, name: str, arguments: Sequence[str], summary: str) -> str:
    """A module that defines `name(*arguments)`. It works at mpmath's precision, uncertified."""
    for argument in arguments:
        if keyword.iskeyword(argument) or argument in ("mpmath", "series", "ballot"):
            raise InputError(f"{argument} cannot name an argument in Python; choose another symbol")
    try:
        body = _Printer({"order": term_order(expression)}).doprint(expression)
    except NotImplementedError:
        raise InputError("mpmath cannot express this closed form; use --format text") from None
    helpers = [code for call, code in (("ballot(", _BALLOT), ("series(", _SERIES)) if call in body]
    function = (
        f'\n@settled\ndef {name}({", ".join(arguments)}):\n    """{summary}"""\n    return {body}\n'
    )
    return "\n".join(["import functools\n\nimport mpmath\n", *helpers, _SETTLED, function])
