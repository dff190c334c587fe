"""Certificates: a statement and the steps that prove it. `verify` is the only maker of a Proof."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, TypeAlias

from symfluid.core.errors import InputError
from symfluid.language.tree import Expr
from symfluid.verifier import logic_rules, loop_rules, series_rules, tables  # noqa: F401
from symfluid.verifier.goals import RULES, Goal, reduced
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.statement import Statement

CERTIFICATE_FORMAT = 1
# The name of a rule under "rule", and its arguments: formulas as text, numbers, lists of those.
Step: TypeAlias = Mapping[str, Any]
_MALFORMED = (
    InputError,
    TypeError,
    ValueError,
    LookupError,
    AttributeError,
    ArithmeticError,
    RecursionError,
)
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
        found += [term["theorem"] for step in self.steps for term in step.get("terms", ())]
        ops = {part.op for goal in self.statement.goals() for part in goal.expr.walk()}
        found += ["the laws of principal powers, and Euler's formula"] * bool(
            ops & {"pow", "exp", "sqrt", "sin", "cos"}
        )
        found += ["Γ(z + 1) = zΓ(z)"] * bool(
            ops & {"factorial", "gamma", "binomial", "ballot", "catalan", "rf", "ff", "beta"}
        )
        found += [f"the recurrence of {op}" for op in tables.RECURRENCES if op in ops]
        return tuple(filter(None, dict.fromkeys(found)))


def applied(goal: Goal, step: Step, parse: Callable[[str], Expr]) -> list[Goal]:
    """The goals that remain of this one after the step."""

    def read(value: Any, key: str = "") -> Any:
        if isinstance(value, Mapping):
            return {name: read(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [read(item, key) for item in value]
        is_count = key in ("inside", "loop", "loops", "fact", "modulus", "backwards")
        require(isinstance(value, int if is_count else str), f"{key} is of the wrong type")
        return value if is_count or key in ("rule", "theorem") else parse(value)

    try:
        arguments = read(step)
        return reduced(goal, arguments.pop("rule"), **arguments)
    except _MALFORMED as error:
        raise Rejected(f"the step is malformed ({type(error).__name__}: {error})") from None


def verify(statement: Statement, steps: Sequence[Step]) -> Proof:
    """Each step acts on the first open goal, and puts what remains of it first. Raises Rejected."""
    try:
        waiting, parse = statement.goals()[::-1], statement.reader().parse
    except _MALFORMED as error:
        raise Rejected(f"the statement cannot be read: {error}") from None
    require(waiting, "the statement has no equation")
    for count, step in enumerate(steps, 1):
        try:
            require(waiting, "nothing is left to prove")
            waiting += reversed(applied(waiting.pop(), step, parse))
        except Rejected as error:
            raise Rejected(f"step {count} fails: {error}") from None
    require(not waiting, "the steps end before the proof does")
    return Proof(statement, steps, _SEAL)


def document(proofs: Proof | Iterable[Proof]) -> dict[str, Any]:
    """The certificate, for JSON."""
    listed = [proofs] if isinstance(proofs, Proof) else dict.fromkeys(proofs)
    parts = [({k: v for k, v in asdict(p.statement).items() if v}, p.steps) for p in listed]
    return {
        "format": CERTIFICATE_FORMAT,
        "proofs": [{"statement": s, "steps": t} for s, t in parts],
    }


def recheck(certificate: Any) -> list[Proof]:
    def frozen(value: Any) -> Any:
        return value if isinstance(value, str) else tuple(map(frozen, value))

    try:
        require(certificate.keys() == {"format", "proofs"}, "its fields must be format and proofs")
        require(
            certificate["format"] == CERTIFICATE_FORMAT,
            f"this release reads format {CERTIFICATE_FORMAT}",
        )
        require(certificate["proofs"], "it holds no proof")
        parts = [
            ({key: frozen(value) for key, value in p["statement"].items()}, list(p["steps"]))
            for p in certificate["proofs"]
        ]
        claims = [(Statement(**fields), steps) for fields, steps in parts]
    except _MALFORMED as error:
        raise Rejected(f"it is malformed ({type(error).__name__}: {error})") from None
    return [verify(statement, steps) for statement, steps in claims]
