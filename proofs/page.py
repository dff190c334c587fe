"""The catalogue as a Markdown page: `python -m symfluid.proofs.page > docs/catalogue.md`."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from symfluid.checker.report import Verdict
from symfluid.language.latex_printing import latex

from .entry import Entry, Evidence
from .references import REFERENCES
from .registry import Chapter, chapters, claims

# The two sides of an equation, in LaTeX.
Row = tuple[str, str]

# An abbreviation that this many claims of a chapter use is shown once, at its head.
_SHARED_FROM = 3
_INTRODUCTION = r"""# The catalogue

<!-- Generated: python -m symfluid.proofs.page > docs/catalogue.md -->

Each formula below is typeset from the very text that `symfluid prove` examines.
[Proofs](proofs.md) explains the verdicts and the theorems that the proofs assume.
Throughout, $`\mathrm{catalan}(n)`$ is a Catalan number,
$`\mathrm{ballot}(k, n) = k\,(2n+k-1)!/(n!\,(n+k)!)`$ a ballot number, $`I_n(z)`$ a modified Bessel
function, $`U_n(z)`$ a Chebyshev polynomial of the second kind and $`\delta`$ the Kronecker delta.
"""
_ABOUT_SOURCES = """## Sources

“Classical” marks a textbook identity. “Spectral form” and “After …” mark formulas that are derived
here from the others, and “Derived here” marks results on the diagrams of the gallery.

| short name | reference |
|---|---|"""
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
        "\n".join([_ABOUT_SOURCES, *(f"| {name} | {text} |" for name, text in REFERENCES.items())]),
        "\n".join([_ABOUT_ERRATA, *errata]),
        *(block for chapter in chapters() for block in _chapter(chapter, evidence)),
    ]
    return "\n\n".join(blocks) + "\n"


def _chapter(chapter: Chapter, evidence: Mapping[str, Evidence]) -> Iterator[str]:
    uses = Counter(row for claim in chapter.claims for row in _abbreviations(claim))
    heads = Counter(head for head, _ in uses)
    shared = [row for row in uses if uses[row] >= _SHARED_FROM and heads[row[0]] == 1]
    yield f"## {chapter.title}"
    if shared:
        yield from ("Notation:", _display(shared))
    for claim in chapter.claims:
        yield from _entry(claim, evidence[claim.name], shared)


def _entry(claim: Entry, found: Evidence, shared: list[Row]) -> Iterator[str]:
    yield from (f"### {claim.name}", f"{claim.source}. {_plain(claim.says)}")
    yield _display(_rows(claim, claim.statement.equations))
    if claim.given:
        yield from ("given", _display(_rows(claim, claim.statement.given)))
    if own := [row for row in _abbreviations(claim) if row not in shared]:
        yield from ("where", _display(own))
    kinds = [
        f"$`{', '.join(_latex(claim, name) for name in names)}`$ {kind}"
        for kind, names in claim.declarations().items()
    ]
    if conditions := kinds + [f"$`{_latex(claim, condition)}`$" for condition in claim.assume]:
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


def _latex(claim: Entry, text: str) -> str:
    # GitHub does not allow \operatorname.
    return latex(claim.as_written(text), claim.notation.latex).replace(r"\operatorname", r"\mathrm")


def _rows(claim: Entry, equations: Iterable[tuple[str, str]]) -> list[Row]:
    return [(_latex(claim, left), _latex(claim, right)) for left, right in equations]


def _abbreviations(claim: Entry) -> list[Row]:
    """Without those that are typeset as what they stand for, as delta is."""
    return [(head, body) for head, body in _rows(claim, claim.statement.let) if head != body]


def _display(equations: Iterable[Row]) -> str:
    rows = " \\\\\n".join(f"{left} &= {right}" for left, right in equations)
    return f"```math\n\\begin{{aligned}}\n{rows}\n\\end{{aligned}}\n```"


def _link(name: str) -> str:
    return f"[{name}](#{name})"


def _plain(sentence: str) -> str:
    return re.sub(r"([_*])", r"\\\1", sentence)


if __name__ == "__main__":
    results = {name: claim.examine() for name, claim in claims().items()}
    sys.stdout.buffer.write(page(results).encode())
