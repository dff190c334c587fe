"""What is to be repaired: the texts of a formula file or of SymPy input, and their meaning."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import chain
from typing import TypeAlias

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.identity import Identity
from symfluid.checker.file_input import candidates_in, identities_in
from symfluid.checker.formula_file import FormulaFile
from symfluid.checker.reading.entries import Written
from symfluid.checker.repairs.screen import Trees
from symfluid.checker.repairs.subformulas import Text, spellings
from symfluid.core.errors import InputError
from symfluid.language import printing
from symfluid.language.definitions import Definitions, read_heading
from symfluid.language.syntax import Source, canonical_name, is_latex
from symfluid.language.tree import Expr, name, substituted
from symfluid.language.vocabulary import CONSTANTS
from symfluid.models.model import Model

Claims: TypeAlias = Sequence[Candidate | Identity]
# New texts, by label.
Changes: TypeAlias = Mapping[str, str]
LET = "[let] "


@dataclass(frozen=True)
class Subject:
    """Both functions raise an InputError for changes that cannot be read. `trees` is quicker."""

    texts: Sequence[Text]
    trees: Callable[[Changes], Trees]
    claims: Callable[[Changes], Claims]


def file_subject(file: FormulaFile, assume: Sequence[Expr], model: Model | None) -> Subject:
    def changed(changes: Changes) -> FormulaFile:
        new = reduce(lambda so_far, change: so_far.with_text(*change), changes.items(), file)
        if (new.parameters, new.irrational) != (file.parameters, file.irrational):
            raise InputError("a repair changes the formula, and not the model")
        return new

    def trees(changes: Changes) -> Trees:
        new = changed(changes)
        sides = ((left, right) for left, _, right in new.identities)
        groups = [*sides, *(claim.formulas for claim in new.claims)]
        return tuple(tuple(formula.tree for formula in group) for group in groups)

    def claims(changes: Changes) -> Claims:
        new = changed(changes)
        return identities_in(new, assume) if new.identities else candidates_in(new, assume, model)

    arguments = [a for c in claims({}) if isinstance(c, Candidate) for a in _arguments(c)]
    return Subject(list(_file_texts(file, arguments)), trees, claims)


def _arguments(claim: Candidate) -> list[str]:
    """By the names that they have in a formula."""
    named = (claim.state_variables if each == "j" else [each] for each in claim.arguments)
    return [*chain(*named), *["t"] * claim.mentions("t")]


def _file_texts(file: FormulaFile, arguments: Sequence[str]) -> Iterator[Text]:
    """Claims come first, as the likelier place of a slip."""
    headings = dict(read_heading(key) for key, _ in file.let)
    lets = [label.removeprefix(LET) for label in file.written if label.startswith(LET)]
    variables = [file.own_names.get(each, each) for each in (*arguments, *file.free)]
    values = [each for each, formals in headings.items() if formals is None]
    for label in sorted(file.written, key=lambda label: label.startswith(LET)):
        written, own = file.written[label], label.removeprefix(LET)
        is_let = label.startswith(LET)
        formals = (headings.get(own) or ()) if is_let else ()
        unseen = lets[lets.index(own) :] if is_let else []
        used = sorted(written.syntax.free_names() - CONSTANTS.keys())
        names = dict.fromkeys([*formals, *used, *variables, *values])
        seen = tuple(each for each in names if each.isidentifier() and each not in unseen)
        spelt = spellings([*file.written.values(), written], in_latex=is_latex(written.text))
        yield Text(label, written, seen, formals, spelt)


def sympy_subject(claim: Candidate | Identity) -> Subject:
    """SymPy input has no text of its own, so it is repaired as the report prints it."""
    if isinstance(claim, Identity):
        formulas, variables = {"left": claim.left, "right": claim.right}, claim.region.names
    else:
        place = "[{}]" if isinstance(claim.formula, tuple) else ""
        formulas = {claim.measure + place.format(j): f for j, f in enumerate(claim.formulas)}
        variables = (*_arguments(claim), *claim.parameters)
    variables = (*variables, *(each for f in formulas.values() for each in sorted(f.names)))
    meanings = {canonical_name(each): name(each) for each in variables}
    reader = Definitions(variables=meanings)

    def trees(changes: Changes) -> Trees:
        new = {label: substituted(reader.parse(text), meanings) for label, text in changes.items()}
        return (tuple((formulas | new).values()),)

    def claims(changes: Changes) -> Claims:
        (new,) = trees(changes)
        if isinstance(claim, Identity):
            return [replace(claim, left=new[0], right=new[1])]
        return [replace(claim, formula=new if isinstance(claim.formula, tuple) else new[0])]

    printed = partial(printing.text, variables=variables)
    sources = [Source(label, printed(formula)) for label, formula in formulas.items()]
    spelt = {word: meaning.value for word, meaning in meanings.items()}
    texts = [
        Text(source.label, Written(source.text, reader.syntax(source)), (*meanings,), (), spelt)
        for source in sources
    ]
    return Subject(texts, trees, claims)
