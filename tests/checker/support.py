"""Ways into the checker that only tests need."""

import json

from symfluid import check
from symfluid.checker.conditions.measure_proofs import measure_arguments
from symfluid.checker.conditions.stated_law import StatedLaw
from symfluid.checker.sympy_input import read_candidate
from symfluid.prover.search import prove


def proves(model, formula, *assume, condition="law"):
    """Whether a joint law's condition has a proof, with no trial to overrule a false one."""
    candidate = read_candidate(model, "joint", formula, assume)
    law = StatedLaw(candidate, candidate.writer())
    statements = law.all_statements() if condition == "law" else law.statements(condition)
    assert statements
    return law.is_smooth and all(map(prove, statements))


def proof_of_measure(model, measure, formula):
    """What the first proof rests on, or None; again with no trial."""
    arguments = measure_arguments(read_candidate(model, measure, formula, ()))
    return next((reason for statements, reason in arguments if all(map(prove, statements))), None)


def refuted(report):
    assert report.verdict == "refuted"
    return {part.name: part.counterexample for part in report.conditions if part.counterexample}


def check_document(folder, document, **options):
    path = folder / "formulas.json"
    path.write_text(json.dumps(document))
    return check(path, **options)
