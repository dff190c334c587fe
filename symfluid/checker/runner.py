"""Runs plans: trials for a counterexample, the prover for a proof, then the verdicts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import islice
from typing import Any, Generic, NamedTuple

from symfluid.checker.deadline import OutOfTime, run_within
from symfluid.checker.evidence import Evidence
from symfluid.checker.plan import Obligation, Place, Plan, RunState, Trial, too_costly
from symfluid.checker.verdicts import Condition, Verdict
from symfluid.core.errors import CertificationError, InputError, LimitError
from symfluid.core.progress import stage, tracked
from symfluid.numerics.region import Point
from symfluid.prover.stored import stored_proof
from symfluid.verifier.certificate import Proof
from symfluid.verifier.statement import Statement

# Shares of the time limit: for all the proofs of a plan, for one of them, and so on.
_FOR_PROOFS, _FOR_A_PROOF, _FOR_A_TRIAL, _FOR_A_CLOSER_LOOK = 0.5, 0.25, 0.2, 0.1
_LEAST_FOR_A_TRIAL = _FOR_A_TRIAL / 32
_TRIALS_AT_FIRST = 2


class Findings(NamedTuple):
    conditions: tuple[Condition, ...]
    # The first counterexample to a claim, and whether the claim held anywhere before it.
    failed_at: Point | None
    held_before: bool


def examine(
    plans: Sequence[Plan[Any]], seconds: float | None, *, with_proofs: bool = True
) -> Findings:
    """The verdicts on all the plans. What is found before the time runs out is kept."""
    runs = [_Run(plan, seconds and seconds / len(plans), with_proofs) for plan in plans]
    late = []

    def complete() -> None:
        for run in runs:
            run.complete()

    try:
        run_within(seconds, complete)
    except OutOfTime as error:
        for run in runs:
            if not run.is_settled:
                run.cut_short(str(error))
                late = [out_of_time(error)]
    conditions = (*(condition for run in runs for condition in run.conditions()), *late)
    for claim in (run.claim for run in runs):
        if claim and claim.failure:
            return Findings(conditions, claim.failure.point, claim.points > 0)
    return Findings(conditions, None, True)


def out_of_time(error: OutOfTime) -> Condition:
    detail = f"{error}; allow more with --timeout, or fix some of the parameters"
    return Condition("time limit", "the check ends in time", Verdict.UNDECIDED, detail)


@lru_cache(maxsize=256)
def _remembered_proof(statement: Statement) -> Proof | None:
    """The claims of one file often rest on the same law."""
    if (proof := stored_proof(statement)) is not None:
        return proof
    from symfluid.prover.search import prove

    return prove(statement)


class _Run(Generic[Place]):
    def __init__(self, plan: Plan[Place], seconds: float | None, with_proofs: bool) -> None:
        self._plan, self._seconds, self._with_proofs = plan, seconds, with_proofs
        self._obligations = [*plan.supports, *filter(None, [plan.claim])]
        self._evidence = {
            o.name: Evidence(o.name, o.statement, o is plan.claim, plan.own_names)
            for o in self._obligations
        }
        self.claim = self._evidence[plan.claim.name] if plan.claim else None
        self._proof_of = cache(self._search)
        self._for_a_trial = _FOR_A_TRIAL
        self._postponed: list[tuple[Evidence, Iterator[Trial]]] = []
        self._rank, self._is_complete, self._advice = 0, False, ""

    @property
    def is_settled(self) -> bool:
        return self._is_complete or self._has_failed or bool(self.claim and self.claim.is_proved)

    @property
    def _has_failed(self) -> bool:
        return any(evidence.failure for evidence in self._evidence.values())

    def complete(self) -> None:
        plan, claim = self._plan, self.claim
        # A failure spares the search for a proof, but proved supports show where the fault lies.
        if not plan.supports:
            self._visit(plan.first_places)
        if self._with_proofs and not self._has_failed:
            with suppress(OutOfTime), stage("seeking a proof"):
                run_within(self._share(_FOR_PROOFS), self._prove)
        # Trials follow a proof too: they test the certified values, and find a formula's holes.
        if plan.supports:
            self._visit(plan.first_places)
        self._visit(lambda: plan.more_places(bool(claim and claim.proofs)))
        for evidence, postponed in self._postponed:
            if not self._has_failed:
                self._try(evidence, postponed)
        self._is_complete = True
        for evidence in self._evidence.values():
            if evidence.refusal and not (evidence.was_tried or self._has_failed):
                raise evidence.refusal
        if claim and plan.closer_look and not (claim.proofs or self._has_failed):
            trials = plan.closer_look(claim.certified)
            with suppress(OutOfTime):
                run_within(self._share(_FOR_A_CLOSER_LOOK), lambda: self._try(claim, trials))

    def cut_short(self, reason: str) -> None:
        if (claim := self.claim) is not None:
            claim.objection = f"{reason}; it held at the {claim.points} points tried by then"

    def conditions(self) -> Iterator[Condition]:
        for evidence in self._evidence.values():
            # A claim needs no support that it could not be tried on.
            is_idle = not (evidence.points or evidence.proofs or evidence.failure)
            if evidence.is_claim or not is_idle or (evidence.was_tried and not self.claim):
                yield evidence.condition(self._advice)

    def _share(self, share: float) -> float | None:
        return self._seconds and self._seconds * share

    def _prove(self) -> None:
        for obligation in self._obligations:
            for statements, reason in obligation.arguments():
                proofs: list[Proof] = []
                for statement in statements:
                    if (proof := self._proof_of(statement)) is None:
                        break
                    proofs.append(proof)
                if proofs and len(proofs) == len(statements):
                    rules = dict.fromkeys(proof.description for proof in proofs)
                    evidence = self._evidence[obligation.name]
                    evidence.method, evidence.proofs = reason or "; ".join(rules), proofs
                    break

    def _search(self, statement: Statement) -> Proof | None:
        # The prover runs SymPy on a user's formula. To fail in any way is to find no proof.
        with suppress(Exception):
            return run_within(self._share(_FOR_A_PROOF), lambda: _remembered_proof(statement))
        return None

    def _visit(self, places: Callable[[], Iterable[Place]]) -> None:
        """Stops after the first place with a failure, where every obligation is still tried."""
        plan = self._plan
        for place in () if self._has_failed else tracked("points", places()):
            for obligation in [*filter(None, [plan.claim]), *plan.supports]:
                self._try_at(place, obligation)
            self._rank += 1
            if self._has_failed:
                self._advice = plan.advice(place) if plan.advice else ""
                return

    def _try_at(self, place: Place, obligation: Obligation[Place]) -> None:
        proved = frozenset(name for name, evidence in self._evidence.items() if evidence.proofs)
        progress = RunState(self._rank, proved, self.claim.failure if self.claim else None)
        evidence, trials = self._evidence[obligation.name], iter(obligation.trials(place, progress))
        earlier_points = evidence.points
        self._try(evidence, islice(trials, _TRIALS_AT_FIRST))
        if evidence.failure:
            return
        # Only a counterexample can settle it now, and another place is likelier to give one.
        if evidence.objection and evidence.points == earlier_points:
            self._postponed.append((evidence, trials))
        else:
            self._try(evidence, trials)

    def _try(self, evidence: Evidence, trials: Iterable[Trial]) -> None:
        for trial in trials:
            # Hard points must not use up the time in which the others would agree, so each
            # that runs out halves the share of the next.
            seconds = self._share(self._for_a_trial) if evidence.points else None
            try:
                evidence.add(trial, run_within(seconds, trial.run))
            except OutOfTime:
                self._for_a_trial = max(self._for_a_trial / 2, _LEAST_FOR_A_TRIAL)
                evidence.add(
                    trial, too_costly("the point took too long; allow more with --timeout")
                )
            except (LimitError, CertificationError) as error:
                evidence.add(trial, too_costly(str(error)))
            except InputError as error:
                evidence.refusal = evidence.refusal or error
            if evidence.failure:
                return
