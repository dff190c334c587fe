"""What `symfluid prove` prints: the claims that were asked for, as text or as a JSON document."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from symfluid.checker.report import Verdict
from symfluid.core.errors import InputError
from symfluid.core.names import match_name, quoted, suggestion
from symfluid.core.progress import tracked

from .entry import Entry, Evidence
from .registry import claims

Paint = Callable[[str], str]


class Results(dict[str, Evidence]):
    """The evidence by name. A claim is examined when it is first looked up."""

    def __missing__(self, name: str) -> Evidence:
        self[name] = claims()[name].examine()
        return self[name]

    def surprises(self) -> dict[str, Verdict]:
        """The claims that did not get their expected verdict."""
        return {
            n: found.verdict for n, found in self.items() if found.verdict != claims()[n].expected
        }


def chosen(names: Sequence[str], *, errata: bool) -> list[Entry]:
    found = [_named(name) for name in names] or list(claims().values())
    if errata:
        for claim in found if names else []:
            if not claim.is_erratum:
                raise InputError(f"{claim.name} is not an erratum; leave --errata out")
        found = [claim for claim in found if claim.is_erratum]
    return list({claim.name: claim for claim in found}.values())


def _named(name: str) -> Entry:
    match = match_name(name, claims())
    if match is None:
        raise InputError(
            f"unknown claim {quoted(name)}{suggestion(name, claims())} "
            "(`symfluid prove` with no name lists them all)"
        )
    return claims()[match]


def headline(claim: Entry, results: Results, paint: Paint) -> str:
    verdict = results[claim.name].verdict
    remark = " (erratum)" if claim.is_erratum else ""
    if verdict != claim.expected:
        remark += f" EXPECTED {claim.expected}: {results[claim.name].detail}"
    width = max(map(len, claims()))
    return (
        f"{paint(verdict)}{' ' * (10 - len(verdict))}{claim.name:{width}}  {claim.source}{remark}"
    )


def in_full(claim: Entry, results: Results, paint: Paint) -> Iterator[str]:
    """The claim with its statement and evidence, and then its correction."""
    found, parts = results[claim.name], _parts(claim)
    yield f"{claim.name}: {paint(found.verdict)} ({claim.source})"
    yield f"  {claim.says}"
    for label in ("statement", "given", "where"):
        for number, line in enumerate(parts[label]):
            yield f"  {'' if number else label:10}{line}"
    if parts["assume"]:
        yield f"  {'for':10}{'; '.join(parts['assume'])}"
    if found.counterexample is None:
        yield f"  {'evidence':10}{found.detail}"
    else:
        point = " ".join(f"{name}={value}" for name, value in found.counterexample.point.items())
        yield from [f"  {'fails at':10}{point}"] if point else []
        yield f"  {'left':10}{found.counterexample.left}"
        yield f"  {'right':10}{found.counterexample.right}"
    if claim.correction is not None:
        first, *rest = in_full(claims()[claim.correction], results, paint)
        yield from (f"corrected by {first}", *rest)


def summary(results: Results) -> str:
    verdicts = Counter(found.verdict for found in results.values())
    counts = ", ".join(f"{verdicts[v]} {v}" for v in reversed(Verdict) if verdicts[v])
    surprises = results.surprises()
    ending = f"not as expected: {', '.join(surprises)}" if surprises else "all as expected"
    return f"{len(results)} claim{'s' * (len(results) != 1)}: {counts}; {ending}"


def document(listed: Sequence[Entry], results: Mapping[str, Evidence]) -> dict[str, Any]:
    records = [_record(claim, results) for claim in tracked("claims", listed)]
    return {"format": 1, "claims": records}


def _record(claim: Entry, results: Mapping[str, Evidence]) -> dict[str, Any]:
    found = results[claim.name]
    return {
        "name": claim.name,
        "source": claim.source,
        "reference": claim.reference,
        "verdict": found.verdict,
        "erratum": claim.is_erratum,
        "expected": claim.expected,
        "says": claim.says,
        **_parts(claim),
        "evidence": found.detail,
        "counterexample": found.counterexample and asdict(found.counterexample),
        "correction": claim.correction and _record(claims()[claim.correction], results),
    }


def _parts(claim: Entry) -> dict[str, list[str]]:
    kinds = [f"{', '.join(names)} {kind}" for kind, names in claim.declarations().items()]
    return {
        "statement": list(claim.equations),
        "given": list(claim.given),
        "where": [" = ".join(abbreviation) for abbreviation in claim.statement.let],
        "assume": [*kinds, *claim.assume],
    }
