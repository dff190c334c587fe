"""The options that `eval`, `suite` and `compare` share, and where their tables go."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO, TypeVar

import click

from symfluid.cli.progress_line import sharing_the_screen
from symfluid.cli.supervisor import stopping_if_stdout_closes
from symfluid.core.errors import InputError
from symfluid.core.exact import integer
from symfluid.core.files import replacing
from symfluid.oracle.columns import MatrixFolder
from symfluid.oracle.parallel import MAX_JOBS

Command = TypeVar("Command", bound=Callable[..., Any])

TABLE_FORMATS = ("table", "csv", "json", "json-numbers", "latex")
_SUFFIXES = {".txt": "table", ".dat": "table", ".csv": "csv", ".json": "json", ".tex": "latex"}
_SUFFIXES |= {".xml": "junit", ".tsv": "tsv", ".jsonl": "jsonl", ".xlsx": "xlsx", ".xls": "xls"}

output_option = click.option(
    "-o", "--output", metavar="FILE", help="Write to FILE, which changes only if all goes well."
)
plot_option = click.option(
    "--plot", metavar="FILE", help="Also draw a picture (.png, .svg or .pdf); needs matplotlib."
)
matrices_option = click.option(
    "--matrices",
    metavar="FOLDER",
    help="Write each vector and matrix once, to a file in FOLDER, and its name in the rows.",
)
jobs_option = click.option(
    "--jobs",
    default="1",
    metavar="N",
    callback=lambda _context, _option, text: integer(text, "--jobs", least=1, most=MAX_JOBS),
    help="Compute in N processes; the output is the same.",
)


def format_option(formats: tuple[str, ...], default: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        "table_format",
        type=click.Choice(formats, case_sensitive=False),
        help=f"By default what the suffix of -o FILE says, or else {default}.",
    )


def format_of(output: str | None, formats: tuple[str, ...], default: str) -> str:
    suffix = Path(output or "").suffix.lower()
    implied = _SUFFIXES.get(suffix, default)
    if implied not in formats:
        raise InputError(
            f"cannot write {suffix} files; choose another name, or --format {'|'.join(formats)}"
        )
    return implied


@contextmanager
def destination(output: str | None) -> Iterator[TextIO]:
    if output is None or output == "-":
        with stopping_if_stdout_closes():
            yield sys.stdout
        return
    with replacing(output) as draft, open(draft, "w", encoding="utf-8", newline="") as file:
        yield sharing_the_screen(file)


def matrix_folder(folder: str | None, output: str | None) -> MatrixFolder | None:
    return None if folder is None else MatrixFolder(folder, None if output == "-" else output)


def require_distinct(read: Mapping[str, str], **written: str | None) -> None:
    """Refuse to write one file over another that the same command reads or writes."""
    roles = {Path(path).resolve(): role for role, path in read.items()}
    for role, path in written.items():
        if path is None or path == "-":
            continue
        if (other := roles.setdefault(Path(path).resolve(), role)) != role:
            raise InputError(f"{path} is both the {other} and the {role}; choose another name")
