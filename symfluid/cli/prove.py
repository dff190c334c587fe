"""`symfluid prove`: the catalogue of the papers' formulas."""

import importlib
import json

import click

from symfluid.cli.exit_codes import EXIT_FAILED, EXIT_UNDECIDED
from symfluid.cli.verdict_output import format_option, paint


@click.command("prove", short_help="Run the catalogue of proofs and errata.")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--errata", is_flag=True, help="Show the misprints, each with its correction.")
@format_option
def command(names: tuple[str, ...], errata: bool, style: str) -> None:
    """Examine every claim of the catalogue, or show the named ones in full.

    The exit code is 0 when every claim gets its expected verdict, which for a misprint is
    refuted. Otherwise it is 1, or 3 if the only surprises are undecided claims.

    \b
      symfluid prove
      symfluid prove catalan-quadratic spectral-form
      symfluid prove --errata --format json
    """
    # By name, because the catalogue's folder is beside the package until it is installed.
    listing = importlib.import_module("symfluid.proofs.listing")
    claims, results = listing.chosen(names, errata=errata), listing.Results()
    if style == "json":
        click.echo(json.dumps(listing.document(claims, results), indent=2))
    else:
        for claim in claims:
            if names or errata:
                click.echo("\n".join(listing.in_full(claim, results, paint)) + "\n")
            else:
                click.echo(listing.headline(claim, results, paint))
        click.echo(listing.summary(results))
    if surprises := set(results.surprises().values()):
        raise SystemExit(EXIT_UNDECIDED if surprises == {"undecided"} else EXIT_FAILED)
