"""`symfluid check`: a model's built-in solution, or the formula in a file."""

import json
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from symfluid.checker.check import CHECK_DIGITS, CLAIM_SECONDS, MOST_TIMES, check, is_formula_file
from symfluid.checker.report import Report, Verdict
from symfluid.cli.arguments import digits_option, names_a_file, read_model
from symfluid.cli.exit_codes import VERDICT_EXIT_CODES
from symfluid.cli.free_names import read_values_or_symbols
from symfluid.cli.verdict_output import format_option, paint
from symfluid.core.errors import InputError, LimitError
from symfluid.oracle.sweep import Sweep
from symfluid.verifier.certificate import document


@click.command("check", short_help="Check a model's solution, or a formula file.")
@click.argument("subject", metavar="MODEL|FORMULA.toml")
@click.argument("words", nargs=-1, metavar="[NAME=VALUE]...")
@digits_option(CHECK_DIGITS)
@click.option(
    "--timeout",
    metavar="SECONDS",
    help=f"Give up as undecided after this long.  [default: {CLAIM_SECONDS} for a formula file]",
)
@click.option(
    "--certificate",
    metavar="FILE",
    help="For a proved verdict, write the proofs here, for `symfluid recheck`.",
)
@click.option(
    "--repair",
    is_flag=True,
    help="If the formula is wrong, search for the single slip that makes it true.",
)
@format_option
def command(
    subject: str,
    words: tuple[str, ...],
    digits: int,
    timeout: str | None,
    certificate: str | None,
    repair: bool,
    style: str,
) -> None:
    """Check the built-in solution of MODEL against its equations, or the claim in a file.

    Parameters that are left out stay free; name B without a value for a free capacity. With
    t=…, the transient solution is checked. The exit code is 0 for proved or agrees, 1 for
    refuted, 2 for bad input and 3 for undecided.

    \b
      symfluid check mm1 lam=2 mu=5 r=2 c=1 --digits 50
      symfluid check on-off B
      symfluid check my-formula.toml --format json
      symfluid check my-formula.toml --repair
      symfluid check mm1 --certificate mm1.json
    """
    if certificate is not None and not Path(certificate).absolute().parent.is_dir():
        raise InputError(f"cannot write {certificate}: its folder does not exist")
    if names_a_file(subject) and is_formula_file(subject):
        if words:
            raise InputError("a formula file takes no name=value; put them in its [parameters]")
        report = check(subject, digits=digits, timeout=timeout, repair=repair)
    else:
        family, parameters = read_model(subject)
        given = read_values_or_symbols(words, [*(p.name for p in family._parameters), "t"])
        times = given.pop("t", None)
        model = family._build(parameters | given, leave_free=True)
        report = check(model, t=_times(times), digits=digits, timeout=timeout, repair=repair)
    if style == "json":
        click.echo(json.dumps(report._document(), indent=2))
    else:
        click.echo(report._text(paint))
    if certificate is not None:
        _write_certificate(report, Path(certificate))
    raise SystemExit(VERDICT_EXIT_CODES[report.verdict])


def _write_certificate(report: Report, path: Path) -> None:
    if report.verdict is not Verdict.PROVED:
        unproved = dict.fromkeys(c.name for c in report.conditions if not c.proofs)
        click.echo(
            f"no certificate was written to {path}: the verdict is {report.verdict}, and only "
            f"proved has one (not proved: {', '.join(unproved)})",
            err=True,
        )
        return
    try:
        path.write_text(json.dumps(document(report.proofs), indent=1) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _times(given: Any) -> list[Fraction] | None:
    """The times that t=… names. A bare t leaves the choice to the checker."""
    if not isinstance(given, str):
        return None if given is None else []
    sweep = Sweep.read(given, "t")
    if sweep.size > MOST_TIMES:
        raise LimitError(f"a check takes at most {MOST_TIMES} values of t; got {sweep.size:,}")
    return list(sweep)
