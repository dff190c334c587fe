"""Certificates: a statement and the steps that prove it. `verify` is the only maker of a Proof."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, TypeAlias

from symfluid.verifier import coefficients, differential_rules, logic_rules, loop_rules  # noqa: F401
from symfluid.verifier.goals import RULES, Goal, reduced
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.statement import Statement
from symfluid.verifier.textbook import entries

# The name of a rule under "rule", and its arguments: formulas as text, numbers, lists of those.
Step: TypeAlias = Mapping[str, Any]
_MALFORMED = (TypeError, ValueError, LookupError, AttributeError, ArithmeticError, RecursionError)
_SEAL = object()


@dataclass(frozen=True, init=False)
class Proof:
    statement: Statement
    steps: tuple[Step, ...]

    def __init__(self, statement: Statement, steps: Sequence[Step], seal: object) -> None:
        require(seal is _SEAL, "only the verifier makes a Proof")
        self.__dict__.update(statement=statement, steps=tuple(steps))

    def __hash__(self) -> int:
        return hash(self.statement)

    @property
    def description(self) -> str:
        used = dict.fromkeys(RULES[step["rule"]].description for step in self.steps)
        last = RULES["zero"].description
        means = ", ".join(text for text in used if text and text != last)
        ending = last if last in used else "a contradiction among the assumptions"
        return f"{means}, then {ending}" if means else ending

    @property
    def theorems(self) -> tuple[str, ...]:
        """The textbook facts that the proof rests on, beyond algebra and linear inequalities."""
        found = [RULES[step["rule"]].theorem for step in self.steps]
        cited = (each for step in self.steps for each in step.get("terms", [step]))
        found += [each.get("theorem") for each in cited]
        ops = {op for goal in self.statement.goals() for op in goal.expr.ops}
        found += [f"the recurrence of {op}" for op in sorted(ops) if entries("recurrences", op)]
        found += ["the laws of principal powers, Euler's formula, and Γ(z + 1) = z·Γ(z)"]
        return tuple(filter(None, dict.fromkeys(found)))


def applied(goal: Goal, step: Step, statement: Statement) -> tuple[Goal, ...]:
    """The goals that remain of this one after the step."""
    try:
        return _applied(goal, json.dumps(step), statement)
    except _MALFORMED as error:
        raise Rejected(f"the step is malformed ({type(error).__name__}: {error})") from None


@lru_cache(maxsize=4_000)
def _applied(goal: Goal, step: str, statement: Statement) -> tuple[Goal, ...]:
    """Remembered, so that the steps which a search has tried need no second check."""
    parse = statement.reader().parse

    def read(value: Any, key: str = "") -> Any:
        if isinstance(value, Mapping):
            return {name: read(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [read(item, key) for item in value]
        is_count = key in ("inside", "loop", "loops", "fact", "modulus")
        require(isinstance(value, int if is_count else str), f"{key} is of the wrong type")
        return value if is_count or key in ("rule", "theorem") else parse(value)

    arguments = read(json.loads(step))
    return tuple(reduced(goal, arguments.pop("rule"), **arguments))


def verify(statement: Statement, steps: Sequence[Step]) -> Proof:
    """Each step acts on the first open goal, and puts what remains of it first. Raises Rejected."""
    try:
        waiting = statement.goals()[::-1]
    except _MALFORMED as error:
        raise Rejected(f"the statement cannot be read: {error}") from None
    require(waiting, "the statement has no equation")
    for count, step in enumerate(steps, 1):
        try:
            require(waiting, "nothing is left to prove")
            waiting += reversed(applied(waiting.pop(), step, statement))
        except Rejected as error:
            raise Rejected(f"step {count} fails: {error}") from None
    require(not waiting, "the steps end before the proof does")
    return Proof(statement, steps, _SEAL)


def document(proofs: Proof | Iterable[Proof]) -> dict[str, Any]:
    """The certificate, for JSON."""
    listed = [proofs] if isinstance(proofs, Proof) else dict.fromkeys(proofs)
    statements = ({k: v for k, v in asdict(proof.statement).items() if v} for proof in listed)
    parts = [{"statement": s, "steps": p.steps} for s, p in zip(statements, listed, strict=True)]
    return {"format": 1, "proofs": parts}


def recheck(certificate: Any) -> list[Proof]:
    def frozen(value: Any) -> Any:
        return value if isinstance(value, str) else tuple(map(frozen, value))

    try:
        require(certificate.keys() == {"format", "proofs"}, "its fields must be format and proofs")
        require(str(certificate["format"]) == "1", "this release reads format 1")
        claims = []
        for proof in certificate["proofs"]:
            require(proof.keys() == {"statement", "steps"}, "a proof is a statement and steps")
            fields = {key: frozen(value) for key, value in proof["statement"].items()}
            claims.append((Statement(**fields), list(proof["steps"])))
    except _MALFORMED as error:
        raise Rejected(f"it is malformed ({type(error).__name__}: {error})") from None
    require(claims, "it holds no proof")
    return [verify(statement, steps) for statement, steps in claims]
