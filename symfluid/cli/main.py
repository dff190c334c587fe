"""The entry point: finds the command, and turns errors into messages and exit codes."""

import atexit
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from symfluid.cli.exit_codes import (
    EXIT_BAD_INPUT,
    EXIT_FAILED,
    EXIT_PIPE_CLOSED,
    EXIT_UNDECIDED,
)
from symfluid.cli.supervisor import run_supervised
from symfluid.core.errors import CrossCheckError, InputError, ModelWarning, SymfluidError
from symfluid.core.progress import stage

COMMANDS = ("check", "compare", "eval", "formula", "prove", "recheck", "show", "suite")
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    """Each note once, however many models of a grid or a table share the input."""
    show_other, noted = warnings.showwarning, set()

    def show(message: Any, category: type[Warning], *where: Any) -> None:
        if not issubclass(category, ModelWarning):
            show_other(message, category, *where)
        elif str(message) not in noted:
            noted.add(str(message))
            click.echo(f"note: {message}", err=True)

    with warnings.catch_warnings(action="always", category=ModelWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


class _Commands(click.Group):
    """Loads only the command that runs, so that `eval` never pays for SymPy."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"symfluid.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                with _warnings_as_notes():
                    return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except InputError as error:
            message, code = str(error), EXIT_BAD_INPUT
        except CrossCheckError as error:
            message, code = str(error), EXIT_FAILED
        except SymfluidError as error:
            message, code = str(error), EXIT_UNDECIDED
        except BrokenPipeError:
            # Python flushes stdout once more as it exits, which would fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise SystemExit(EXIT_PIPE_CLOSED) from None
        except OSError as error:
            message, code = str(error), EXIT_BAD_INPUT
        click.echo(f"symfluid: {message}", err=True)
        raise SystemExit(code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symfluid")
@click.pass_context
def cli(ctx: click.Context) -> None:
    """Certified values, closed forms and proofs for fluid queues."""
    # `compare` may have to wait for its table, and starts a stage once that arrives.
    if ctx.invoked_subcommand != "compare":
        ctx.with_resource(stage(str(ctx.invoked_subcommand)))


def main() -> None:
    # Exact values run past Python's default cap; symfluid has its own limit on input.
    sys.set_int_max_str_digits(0)
    # Modules and caches live to the end. Searching them for cycles at Python's default pace, and
    # again at exit, would take a quarter of a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if sys.stdout is None:
        raise SystemExit(EXIT_PIPE_CLOSED)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    run_supervised(lambda: cli(prog_name="symfluid"))
