"""The check of a user's formula, from a file or from SymPy, and the search for its repairs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from symfluid.checker import sympy_input
from symfluid.checker.file_input import candidates_in, identities_in
from symfluid.checker.formula_file import read_formula_file
from symfluid.checker.formula_reports import report_on_candidates, report_on_identities
from symfluid.checker.plan import Times
from symfluid.checker.repairs.subject import Subject, file_subject, sympy_subject
from symfluid.checker.report import Report
from symfluid.core.errors import InputError
from symfluid.models.model import Model


@dataclass(frozen=True)
class FormulaCheck:
    relations: list[Any]
    times: Times
    digits: int
    seconds: float
    # None if no repairs are wanted.
    repair_seconds: float | None

    def of_file(self, path: Any, model: Model | None = None) -> Report:
        file, assume = read_formula_file(path), sympy_input.as_conditions(self.relations)
        if model is not None and (file.model is None or file.model._family != model._family):
            raise InputError(f"{path} holds no claim about {model._family}")
        if file.identities:
            report = report_on_identities(identities_in(file, assume), self.digits, self.seconds)
        else:
            candidates = candidates_in(file, assume, model)
            report = report_on_candidates(candidates, self.times, self.digits, self.seconds)
        report = replace(report, subject=file.in_own_names(report.subject), notes=file.notes)
        return self._repaired(report, partial(file_subject, file, assume, model))

    def of_candidate(self, model: Model, measure: str, candidate: Any) -> Report:
        read = sympy_input.read_candidate(model, measure, candidate, self.relations)
        report = report_on_candidates([read], self.times, self.digits, self.seconds)
        return self._repaired(report, partial(sympy_subject, read))

    def of_equation(self, equation: Any) -> Report:
        identity = sympy_input.read_identity(equation, self.relations)
        report = report_on_identities([identity], self.digits, self.seconds)
        return self._repaired(report, partial(sympy_subject, identity))

    def _repaired(self, report: Report, subject: Callable[[], Subject]) -> Report:
        if self.repair_seconds is None:
            return report
        from symfluid.checker.repairs.search import with_repairs

        return with_repairs(report, subject, self.times, self.digits, self.repair_seconds)
