"""`MODEL name=value…` as the commands share it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from symfluid.core.brackets import is_file_name
from symfluid.core.errors import InputError
from symfluid.core.files import split_pick
from symfluid.core.names import match_name, quoted, resolve_name
from symfluid.core.precision import read_digits
from symfluid.models.model import Model
from symfluid.models.registry import FAMILIES, gallery, named_model, read_model_file

_Command = TypeVar("_Command", bound=Callable[..., Any])


def digits_option(default: int) -> Callable[[_Command], _Command]:
    return click.option(
        "--digits",
        default=str(default),
        metavar="N",
        show_default=True,
        callback=lambda _context, _option, text: read_digits(text),
        help="Significant digits to certify.",
    )


def names_a_file(word: str) -> bool:
    if match_name(word, FAMILIES) or (match_name(word, gallery()) and not Path(word).is_file()):
        return False
    return Path(word).suffix.lower() in (".toml", ".json") or Path(word).is_file()


def read_model(word: str) -> tuple[type[Model], dict[str, Any]]:
    """MODEL, a name or a file: the family, and the parameters that it sets."""
    return read_model_file(word) if names_a_file(word) else named_model(word)


def files_read(model: str | None, assignments: Mapping[str, str]) -> dict[str, str]:
    """The files that MODEL and `name=value` words name, by what they hold."""
    files = {name: split_pick(text)[0] for name, text in assignments.items() if is_file_name(text)}
    return files | ({"model": model} if model and names_a_file(model) else {})


def read_assignments(words: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """`name=value` words by their proper names, with the values still text."""
    assignments: dict[str, str] = {}
    name = ""
    for word in words:
        if name and _is_unclosed(assignments[name]):
            assignments[name] += f" {word}"  # the shell split a vector at its spaces
            continue
        typed, equals, text = word.partition("=")
        if not (typed and equals and text):
            raise InputError(f"expected name=value, with no spaces, but got {quoted(word)}")
        name = resolve_name(typed, known, "name")
        if name in assignments:
            raise InputError(f"{name} is given twice")
        assignments[name] = text
    if name and _is_unclosed(assignments[name]):
        raise InputError(
            f"{name} has a bracket that does not close; a shell ends the command at a semicolon, "
            f"so write {name}='[-1 1; 3 -3]' in quotes"
        )
    return assignments


def _is_unclosed(text: str) -> bool:
    return sum(map(text.count, "[{")) > sum(map(text.count, "]}"))
