"""The catalogue as a Markdown page: `python -m symfluid.proofs.page > docs/catalogue.md`."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from symfluid.checker.report import Verdict

from .claim import Claim, Equation, Evidence
from .notation import Definition
from .registry import Chapter, chapters, claims
from .typeset import abbreviations, declarations, latex

# An abbreviation that this many claims of a chapter use is shown once, at its head.
_SHARED_FROM = 3
_INTRODUCTION = r"""# The catalogue

<!-- Generated: python -m symfluid.proofs.page > docs/catalogue.md -->

Each formula below is typeset from the very expression that `symfluid prove` examines.
[Proofs](proofs.md) explains the verdicts and the theorems that the proofs assume.
Throughout, $`c_n`$ is a Catalan number, $`s(k, n) = k\,(2n+k-1)!/(n!\,(n+k)!)`$ a ballot number,
$`I_n`$ a modified Bessel function and $`\delta`$ the Kronecker delta.
"""
_ABOUT_ERRATA = """## Errata

We hold transcriptions of these texts. A fault listed here is in the text we have, and may not be
in the authors' original.

| place | as printed | corrected |
|---|---|---|"""


def page(evidence: Mapping[str, Evidence]) -> str:
    verdicts = Counter(found.verdict for found in evidence.values())
    counts = ", ".join(f"{verdicts[v]} `{v}`" for v in reversed(Verdict) if verdicts[v])
    errata = [
        f"| {claim.source} | {_link(claim.name)} | {_link(claim.correction)} |"
        for claim in claims().values()
        if claim.correction
    ]
    blocks = [
        _INTRODUCTION.strip(),
        f"It has {len(evidence)} claims: {counts}.",
        "\n".join([_ABOUT_ERRATA, *errata]),
        *(block for chapter in chapters() for block in _chapter(chapter, evidence)),
    ]
    return "\n\n".join(blocks) + "\n"


def _chapter(chapter: Chapter, evidence: Mapping[str, Evidence]) -> Iterator[str]:
    uses = Counter(each for claim in chapter.claims for each in abbreviations(claim))
    heads = Counter(latex(each.head) for each in uses)
    shared = [each for each in uses if uses[each] >= _SHARED_FROM and heads[latex(each.head)] == 1]
    yield f"## {chapter.title}"
    if shared:
        yield from ("Notation:", _display(shared))
    for claim in chapter.claims:
        yield from _entry(claim, evidence[claim.name], shared)


def _entry(claim: Claim, found: Evidence, shared: list[Definition]) -> Iterator[str]:
    yield from (f"### {claim.name}", f"{claim.source}. {_plain(claim.says)}")
    yield _display(claim.statement)
    if claim.given:
        yield from ("given", _display(claim.given))
    if own := [each for each in abbreviations(claim) if each not in shared]:
        yield from ("where", _display(own))
    kinds = [f"$`{', '.join(map(latex, v))}`$ {kind}" for kind, v in declarations(claim).items()]
    if conditions := kinds + [f"$`{latex(condition)}`$" for condition in claim.assume]:
        yield f"For {'; '.join(conditions)}."
    example = found.counterexample
    if example is None:
        yield f"**{found.verdict}**: {found.detail}."
    else:
        point = ", ".join(f"{name}={value}" for name, value in example.point.items())
        yield (
            f"**{found.verdict}**{f' at `{point}`' if point else ''}: the left side is "
            f"{example.left} and the right side {example.right}."
            + (f" See {_link(claim.correction)}." if claim.correction else "")
        )


def _display(equations: Iterable[Equation | Definition]) -> str:
    rows = " \\\\\n".join(f"{latex(left)} &= {latex(right)}" for left, right in equations)
    return f"```math\n\\begin{{aligned}}\n{rows}\n\\end{{aligned}}\n```"


def _link(name: str) -> str:
    return f"[{name}](#{name})"


def _plain(sentence: str) -> str:
    return re.sub(r"([_*])", r"\\\1", sentence)


if __name__ == "__main__":
    results = {name: claim.examine() for name, claim in claims().items()}
    sys.stdout.buffer.write(page(results).encode())
