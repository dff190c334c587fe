"""`symfluid prove`: the catalogue of the papers' formulas."""

import importlib
import json
from pathlib import Path

import click

from symfluid.cli.exit_codes import EXIT_FAILED, EXIT_UNDECIDED
from symfluid.cli.verdict_output import format_option, paint
from symfluid.core.errors import InputError
from symfluid.core.names import quoted
from symfluid.core.progress import tracked
from symfluid.verifier.certificate import document


@click.command("prove", short_help="Run the catalogue of proofs and errata.")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--errata", is_flag=True, help="Show the misprints, each with its correction.")
@click.option(
    "--certificate",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    metavar="FILE",
    help="Write the proofs to this file, for `symfluid recheck`.",
)
@format_option
def command(names: tuple[str, ...], errata: bool, certificate: Path | None, style: str) -> None:
    """Examine every claim of the catalogue, or show the named ones in full.

    The exit code is 0 when every claim gets its expected verdict, which for a misprint is
    refuted. Otherwise it is 1, or 3 if the only surprises are undecided claims.

    \b
      symfluid prove
      symfluid prove catalan-quadratic spectral-form
      symfluid prove catalan-convolution --certificate proof.json
      symfluid prove --errata --format json
    """
    if certificate is not None and not certificate.parent.is_dir():
        raise InputError(f"--certificate: there is no folder {quoted(str(certificate.parent))}")
    # By name, because the catalogue's folder is beside the package until it is installed.
    listing = importlib.import_module("symfluid.proofs.listing")
    claims, results = listing.chosen(names, errata=errata), listing.Results()
    if style == "json":
        click.echo(json.dumps(listing.document(claims, results), indent=2))
    else:
        for claim in tracked("claims", claims):
            if names or errata:
                click.echo("\n".join(listing.in_full(claim, results, paint)) + "\n")
            else:
                click.echo(listing.headline(claim, results, paint))
        click.echo(listing.summary(results))
    if certificate is not None:
        if proofs := [found.proof for found in results.values() if found.proof is not None]:
            certificate.write_text(json.dumps(document(proofs), indent=2) + "\n", encoding="utf-8")
        else:
            click.echo("No certificate was written, since no claim was proved.", err=True)
    if surprises := set(results.surprises().values()):
        raise SystemExit(EXIT_UNDECIDED if surprises == {"undecided"} else EXIT_FAILED)
