"""`symfluid recheck`: verifies a certificate again, with the verifier alone."""

import json
from collections.abc import Iterator
from pathlib import Path

import click

from symfluid.checker.deadline import OutOfTime, read_timeout, run_within
from symfluid.cli.exit_codes import EXIT_FAILED, EXIT_UNDECIDED
from symfluid.core.errors import InputError
from symfluid.verifier.certificate import Proof, recheck
from symfluid.verifier.rejected import Rejected


@click.command("recheck", short_help="Verify the certificate of a proof.")
@click.argument("path", metavar="FILE")
@click.option(
    "--timeout",
    metavar="SECONDS",
    default="300",
    show_default=True,
    help="Give up after this long.",
)
def command(path: str, timeout: str) -> None:
    """Verify the certificate that `check` or `prove` wrote with --certificate.

    Prints what it proves, and the textbook theorems that it uses. SymPy is not needed. The exit
    code is 0 if the certificate holds, 1 if it does not, 2 if the file cannot be opened, and 3 if
    the time runs out.

    \b
      symfluid check mm1 --certificate mm1.json
      symfluid recheck mm1.json
    """
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        proofs = run_within(read_timeout(timeout), lambda: recheck(_document(content)))
    except OutOfTime:
        click.echo(f"the certificate was not verified in {timeout} s; --timeout allows more")
        raise SystemExit(EXIT_UNDECIDED) from None
    except Rejected as error:
        click.echo(f"the certificate does not hold: {error}")
        raise SystemExit(EXIT_FAILED) from None
    click.echo("\n".join(_lines(proofs)))


def _document(content: bytes) -> object:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise Rejected(f"it is not JSON ({error})") from None


def _faithful(text: str) -> str:
    """Line breaks stay, as they end a LaTeX comment. What a terminal would obey is spelled out."""
    lines = (" ".join(line.split()) for line in text.strip().split("\n"))
    shown = ("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) for line in lines)
    return f"\n{'':10}".join(shown)


def _lines(proofs: list[Proof]) -> Iterator[str]:
    for proof in proofs:
        statement = proof.statement
        rows = [
            *(("proved", " = ".join(sides)) for sides in statement.equations),
            *(("where", " = ".join(entry)) for entry in statement.let),
            *(("given", " = ".join(sides)) for sides in statement.given),
            ("for", "; ".join(statement.assume)),
            ("integers", ", ".join(statement.integers)),
            ("functions", ", ".join(statement.functions)),
            ("matrices", ", ".join(statement.matrices)),
            ("variables", ", ".join(statement.symbols)),
            ("by", proof.description),
        ]
        yield from (f"{label:9} {_faithful(text)}" for label, text in rows if text)
        yield ""
    theorems = dict.fromkeys(theorem for proof in proofs for theorem in proof.theorems)
    yield "Textbook theorems used" if theorems else "No textbook theorem is used beyond algebra."
    yield from (f"  {theorem}" for theorem in theorems)
    yield f"\nthe certificate holds: {sum(len(proof.steps) for proof in proofs)} steps verified"
