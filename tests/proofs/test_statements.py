"""The statements alone. No proof is sought here."""

import re

import pytest
from symfluid.proofs.registry import chapters, claims

from tests.proofs.instances import examined_at_points
from tests.proofs.mutants import mutants

CLAIMS = claims()
PROVED = [name for name, entry in CLAIMS.items() if entry.expected == "proved"]
AGREED = [name for name, entry in CLAIMS.items() if entry.expected == "agrees"]


@pytest.mark.parametrize("name", PROVED)
def test_proved_statement_holds_numerically(name):
    found = examined_at_points(CLAIMS[name])
    assert found.verdict == "agrees", found


@pytest.mark.parametrize("name", AGREED)
def test_comparison_refutes_a_flipped_sign(name):
    assert next(mutants(CLAIMS[name])).examine().verdict == "refuted"


def test_every_proved_claim_has_variables():
    assert len(PROVED) >= 88
    assert all(CLAIMS[name].variables for name in PROVED)


def test_names_are_plain_and_distinct():
    names = [entry.name for chapter in chapters() for entry in chapter.claims]
    assert len(names) == len(CLAIMS)
    assert all(re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", name) for name in names)


def test_every_source_that_is_a_text_has_a_reference():
    without = {entry.source for entry in CLAIMS.values() if entry.reference is None}
    assert without == {"Classical", "Derived here", "Spectral form"}


def test_a_statement_takes_only_what_it_needs_from_the_notation():
    statement = CLAIMS["uniformized-row-norms"].statement
    assert [heading.partition("(")[0] for heading, _ in statement.let] == [
        *("delta", "p", "q", "theta", "d", "R", "A", "T")
    ]
    assert statement.assume == ("c > 0", "lam > 0", "mu > 0", "r > 0", "i >= 0", "r > c")
    assert (statement.integers, statement.functions, statement.matrices) == (("i",), (), ())


def test_a_statement_declares_its_matrices_and_unknown_functions():
    statement = CLAIMS["density-transform"].statement
    assert statement.functions == ("E",)
    assert set(statement.matrices) == {"C_m", "C_p", "E", "Psi", "T_mp", "T_pp"}
