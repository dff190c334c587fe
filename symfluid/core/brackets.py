"""Vectors and matrices as text: `[[-1,1],[2,-2]]`, on a command line or in a table's cell."""

import re
from fractions import Fraction
from typing import Any

from symfluid.core.errors import InputError
from symfluid.core.exact import exact_text
from symfluid.core.names import quoted

_TOKEN = re.compile(r"[\[\],]|[^\[\],\s\"']+")
_MAX_DEPTH = 2


def read_brackets(text: str, name: str) -> list[Any]:
    """Nested lists of number texts. Commas or spaces part the entries.

    >>> read_brackets("[[-1, 1], [1/2, -1/2]]", "generator")
    [['-1', '1'], ['1/2', '-1/2']]
    """
    stack: list[list[Any]] = [[]]
    previous = ""
    for token in _TOKEN.findall(text):
        if token == "[" and len(stack) <= _MAX_DEPTH:
            stack.append([])
        elif token == "]" and len(stack) > 1:
            finished = stack.pop()
            stack[-1].append(finished)
        elif token in ("[", "]") or len(stack) == 1 or (token == "," and previous in ("[", ",")):
            break
        elif token != ",":
            stack[-1].append(token)
        previous = token
    else:
        if len(stack) == 1 and len(stack[0]) == 1:
            whole: list[Any] = stack[0][0]
            return whole
    raise InputError(f"{name} must look like [1,2] or [[-1,1],[2,-2]]; got {quoted(text)}")


def brackets_text(value: Any) -> str:
    """A parameter's value as text that reads back exactly."""
    if isinstance(value, tuple | list):
        return f"[{','.join(map(brackets_text, value))}]"
    return exact_text(value) if isinstance(value, Fraction | int) else str(value)
