"""Runs the command line in this process."""

import csv
import io
import json

from click.testing import CliRunner

from symfluid.cli.main import cli

QUEUE = "lam=2 mu=5 r=2 c=1"
# P(Q > x) = 3/4·exp(−x/2), so tests can compute the truth themselves.
SOURCE = "lam=1 mu=3 r0=-1 r1=2"


def run(line, *more, stdin=None):
    return CliRunner().invoke(cli, [*line.split(), *map(str, more)], stdin, catch_exceptions=False)


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def graded(table, line=""):
    """The rows of `compare`'s report, in the order of the table."""
    result = run(f"compare - {line} --format json", stdin=table)
    assert result.exit_code != 2, result.stderr
    return sorted(
        json.loads(result.stdout)["rows"], key=lambda row: int(row["line"].split("!")[-1])
    )


def refusal(line, *more, stdin=None):
    result = run(line, *more, stdin=stdin)
    assert (result.exit_code, result.stdout) == (2, "")
    assert len(result.stderr.splitlines()) == 1
    return result.stderr
