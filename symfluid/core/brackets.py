"""Vectors and matrices as text: `[[-1,1],[2,-2]]` or `[-1 1; 2 -2]`, or the name of a file."""

import os
import re
from fractions import Fraction
from typing import Any

from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import exact_text
from symfluid.core.names import quoted

_TOKEN = re.compile(r"[\[\],;]|[^\[\],;\s\"']+")
_DIAGONAL = re.compile(r"diag\( *(\[[^][]*\])'? *\)")
_CONTINUATION = re.compile(r"\.\.\.[ \t]*\n")
_FILE_NAME = re.compile(
    r"[^][]*\.(?:csv|tsv|txt|dat|json|tex|md|m|xlsx|npy|npz|mtx|mat)(?::[^:/\\]+)?", re.IGNORECASE
)
_LONGEST_DIAGONAL = 2000


def is_bracketed(value: object) -> bool:
    return isinstance(value, str) and value.lstrip().startswith(("[", "{", "diag("))


def is_file_name(value: object) -> bool:
    """Whether a vector or matrix is given as `Q.csv`, `model.mat:Q` or a path object."""
    if isinstance(value, str):
        return not is_bracketed(value) and bool(_FILE_NAME.fullmatch(value))
    return isinstance(value, os.PathLike)


def read_brackets(text: str, name: str, depth: int = 2) -> list[Any]:
    """Nested lists of number texts. Commas or spaces part the entries, and `;` the rows.

    >>> read_brackets("[[-1, 1], [1/2, -1/2]]", "generator")
    [['-1', '1'], ['1/2', '-1/2']]
    >>> read_brackets("[-1 2; 1 -2]'", "generator"), read_brackets("diag([-1 2])", "rates")
    ([['-1', '1'], ['2', '-2']], [['-1', '0'], ['0', '2']])
    """
    plain = _CONTINUATION.sub(" ", text).replace("{", "[").replace("}", "]").strip()
    plain = plain.replace("].'", "]'")
    plain = _DIAGONAL.sub(lambda match: _diagonal(match[1], name), plain)
    # A transposed matrix inside a list must not pass for the matrix itself.
    whole = None if "]'" in plain[:-1] else _nested(_with_row_ends(plain), depth)
    if whole is None:
        raise InputError(
            f"{name} must look like [1,2], [[-1,1],[2,-2]] or [-1 1; 2 -2]; got {quoted(text)}"
        )
    if plain.endswith("]'") and all(isinstance(row, list) for row in whole):
        if len(set(map(len, whole))) > 1:
            raise InputError(f"the rows of {name} differ in length")
        return [list(column) for column in zip(*whole, strict=True)]
    return whole


def brackets_text(value: Any) -> str:
    """A parameter's value as text that reads back exactly."""
    if isinstance(value, tuple | list):
        return f"[{','.join(map(brackets_text, value))}]"
    return exact_text(value) if isinstance(value, Fraction | int) else str(value)


def _nested(text: str, depth: int) -> list[Any] | None:
    # For each open bracket, its rows so far.
    stack: list[list[list[Any]]] = [[[]]]
    previous = ""
    for token in _TOKEN.findall(text):
        if token == "[" and len(stack) <= depth:
            stack.append([[]])
        elif token == "]" and len(stack) > 1:
            finished = _closed(stack.pop())
            stack[-1][-1].append(finished)
        elif token == ";":
            stack[-1].append([])
        elif token in "[]" or len(stack) == 1 or (token == "," and previous in ("[", ",", ";")):
            return None
        elif token != ",":
            stack[-1][-1].append(token)
        previous = token
    outermost = [item for row in stack[0] for item in row]
    return outermost[0] if len(stack) == len(outermost) == 1 else None


def _closed(rows: list[list[Any]]) -> list[Any]:
    if len(rows) == 1:
        return rows[0]
    # In [[1 2]; [3 4]] each row has brackets of its own.
    return [row[0] if len(row) == 1 and isinstance(row[0], list) else row for row in rows if row]


def _with_row_ends(text: str) -> str:
    """MATLAB also ends a row with the line. NumPy folds a long vector, so only a square counts."""
    if "\n" not in text or text.count("[") != 1 or ";" in text:
        return text
    lengths = [len(re.findall(r"[^][,\s']+", line)) for line in text.splitlines()]
    lengths = [length for length in lengths if length]
    is_square = len(lengths) > 1 and set(lengths) == {len(lengths)} and ",\n" not in text
    return text.replace("\n", ";") if is_square else text


def _diagonal(vector: str, name: str) -> str:
    entries = read_brackets(vector.replace(";", " ").replace("\n", " "), name, depth=1)
    if len(entries) > _LONGEST_DIAGONAL:
        raise LimitError(f"{name} is past the limit of {_LONGEST_DIAGONAL:,} entries in diag")
    rows = ("0 " * i + entry + " 0" * (len(entries) - 1 - i) for i, entry in enumerate(entries))
    return f"[{';'.join(rows)};]"
