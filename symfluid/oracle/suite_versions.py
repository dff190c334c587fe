"""The suites by name and version. Each version holds the one before it, and then its own cases."""

from symfluid.oracle.suite_cases import BY_FAMILY, CaseSet
from symfluid.oracle.suite_cases_2 import ADDED
from symfluid.oracle.suite_cases_diagram import DIAGRAM

Cases = tuple[CaseSet, ...]


def _versions(*additions: dict[str, Cases]) -> dict[str, tuple[Cases, ...]]:
    suites: dict[str, tuple[Cases, ...]] = {}
    for added in additions:
        everything = tuple(case for cases in added.values() for case in cases)
        mixed = {
            "default": everything,
            "everyday": tuple(case for case in everything if case.name.startswith("everyday")),
            "hard": tuple(case for case in everything if not case.name.startswith("everyday")),
        }
        for name, cases in (mixed | added).items():
            earlier = suites.get(name, ())
            suites[name] = (*earlier, earlier[-1] + cases if earlier else cases)
    return suites


# name: its versions, from version 1 on.
SUITES = _versions(BY_FAMILY, ADDED) | {"diagram": (DIAGRAM,)}
