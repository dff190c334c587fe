"""What the text of a cell says as a parameter or an argument."""

import os
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from symfluid.core.brackets import is_file_name
from symfluid.core.errors import InputError
from symfluid.core.files import split_pick
from symfluid.core.formats.decoding import legible
from symfluid.core.formats.number_spellings import read_input
from symfluid.core.names import quoted
from symfluid.models.model import Model
from symfluid.models.parameters import CAPACITY
from symfluid.oracle.tables.column_names import optional_inputs
from symfluid.oracle.tables.headings import INFINITE

# What R, MATLAB, pandas and Julia write back for the empty cells of a table of mixed families.
MISSING_MARKS = {"", "na", "n/a", "<na>", "nan", "null", "none", "missing"}
# How a paper marks a cell of a wide table that has no value, as at an unstable setting.
DASHES = ("--", "---", "–", "—")

_REMARK = re.compile(r"(?<!\s)\s+#.*", re.DOTALL)
_ONE_NUMBER = re.compile(r"[\w./+-]+")


class Input(NamedTuple):
    """A parameter or an argument as it was typed."""

    text: str
    decimal_marks: str = "."
    folder: str = ""


def input_value(model_class: type[Model], name: str, typed: Input) -> Any:
    if is_infinite(name, typed.text):
        return None
    if name in formula_names(model_class):
        return None if is_missing(typed.text) else typed.text
    value = read_input(name, typed.text, typed.decimal_marks)
    parameter = next((each for each in model_class._parameters if each.name == name), None)
    if parameter is None:
        return value
    if _ONE_NUMBER.fullmatch(typed.text) and not (parameter.optional or is_file_name(value)):
        for _ in range(parameter.rank):  # MATLAB and R write a list of one number as that number
            value = [value]
    is_elsewhere = is_file_name(value) and not os.path.exists(
        os.path.join(typed.folder, split_pick(value)[0])
    )
    return parameter.loaded(value, "" if is_elsewhere else typed.folder)


@lru_cache(maxsize=16)
def formula_names(model_class: type[Model]) -> tuple[str, ...]:
    return tuple(each.name for each in model_class._parameters if each.shape == "formula")


def without_remark(cell: str) -> str:
    return legible(_REMARK.sub("", cell) if "#" in cell else cell)


def text_under(name: str, cells: Sequence[str] | Mapping[int, str], columns: Sequence[int]) -> str:
    """Where two columns have that name, they must agree or one must be empty."""
    if len(columns) == 1:
        return without_remark(cells[columns[0]])
    texts = {without_remark(cell) for index in columns if (cell := cells[index])}
    if len(texts) > 1:
        shown = " and ".join(map(quoted, sorted(texts)))
        raise InputError(
            f"two columns give {name}, as {shown}; rename one (letter case counts), "
            "or name them all with --columns"
        )
    return texts.pop() if texts else ""


def is_absent(name: str, text: str) -> bool:
    return not text or (is_missing(text) and name in optional_inputs())


def is_missing(text: str) -> bool:
    return text.lower() in MISSING_MARKS or text in DASHES


def is_infinite(name: str, text: str) -> bool:
    return name == CAPACITY.name and text.lower() in INFINITE
