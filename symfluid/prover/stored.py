"""Certificates that come with symfluid, for the statements that its built-in solutions make.

They only spare the search: the verifier checks every step in each run, as it does any other.
"""

import json
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path

from symfluid.verifier.certificate import Proof, Step, verify
from symfluid.verifier.rejected import Rejected
from symfluid.verifier.statement import Statement

FOLDER = Path(__file__).parent / "certificates"


def stored_proof(statement: Statement) -> Proof | None:
    """A proof from stored steps, if there are any for a statement in exactly these words."""
    with suppress(Rejected):
        if is_stored(statement):
            return verify(statement, _steps_by_statement()[_key(statement)])
    return None


def is_stored(statement: Statement) -> bool:
    return _key(statement) in _steps_by_statement()


def _key(statement: Statement) -> str:
    fields = {name: value for name, value in asdict(statement).items() if value}
    return json.dumps(fields, sort_keys=True)


@cache
def _steps_by_statement() -> dict[str, list[Step]]:
    documents = (json.loads(file.read_bytes()) for file in sorted(FOLDER.glob("*.json")))
    proofs = (proof for document in documents for proof in document["proofs"])
    return {json.dumps(proof["statement"], sort_keys=True): proof["steps"] for proof in proofs}
