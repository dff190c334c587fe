"""Files as people save them, and output that never leaves a file half written."""

import codecs
import json
import os
import re
import shutil
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from symfluid.core.errors import InputError, LimitError
from symfluid.core.limits import MAX_FILE_BYTES
from symfluid.core.names import quoted

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PICK = re.compile(r"(.+\.(?:mat|npz|xlsx|txt|dat)):([^:/\\]+)", re.IGNORECASE)
_BARE_KEY = re.compile(r"^([ \t]*)([^\W\d]\w*(?:\([\w, ]*\))?)(?=[ \t]*=(?!=))", re.MULTILINE)

# Told of each draft before it is made, so that it can be removed if this process is killed.
draft_listeners: list[Callable[[Path], None]] = []


def detect_encoding(head: bytes) -> str:
    """The Unicode encoding that a file's first bytes show."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if 0 in head[:200]:
        return "utf-16-be" if head[:200:2].count(0) > head[1:200:2].count(0) else "utf-16-le"
    return "utf-8"


def split_pick(name: str) -> tuple[str, str | None]:
    """A file, and the variable or sheet that follows its name.

    >>> split_pick("model.mat:Q"), split_pick("Q.csv")
    (('model.mat', 'Q'), ('Q.csv', None))
    """
    match = _PICK.fullmatch(name)
    return (match[1], match[2]) if match else (name, None)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise LimitError(f"{path} is past the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def read_text(path: str | os.PathLike[str]) -> str:
    data = read_bytes(path)
    try:
        text = data.decode(detect_encoding(data))
    except UnicodeDecodeError:
        # Numbers and names are ASCII in every legacy code page; other bytes sit in comments.
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A TOML or JSON file as a table. Decimals stay text, so that they are read exactly."""
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    is_json = Path(path).suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        if is_json:
            document = json.loads(
                text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_table
            )
        else:
            document = _read_toml(text)
    except ValueError as error:
        hint = 'text, formulas and fractions go in straight quotes, as in "1/3"'
        if "escape" in str(error).lower() or "hex value" in str(error):
            hint = "double each backslash" if is_json else "LaTeX goes in 'single quotes'"
        kind = "JSON" if is_json else "TOML"
        raise InputError(f"{path} is not valid {kind}: {error}; {hint}") from None
    except RecursionError:
        raise LimitError(f"{path} is nested too deeply") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} must hold one table of names and values")
    return document


def _read_toml(text: str) -> dict[str, Any]:
    read = partial(tomllib.loads, parse_float=lambda number: number.replace("_", ""))
    try:
        return read(text)
    except tomllib.TOMLDecodeError:
        # TOML wants quotes around a key such as λ or q0(s), which people leave out.
        return read(_BARE_KEY.sub(r'\1"\2"', text))


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for name, value in pairs:
        if name in table:
            raise ValueError(f"{quoted(name)} is given twice")
        table[name] = value
    return table


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` only if all goes well."""
    if Path(path).is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # a device or a pipe has no contents to keep
        return
    target = Path(path).resolve()
    # Renaming would replace a read-only file, and `access` lets root write to any.
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise InputError(f"cannot write {path}: it is read-only")
    draft = target.with_name(f".{os.urandom(6).hex()}{target.suffix}")
    for listener in draft_listeners:
        listener(draft)
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
