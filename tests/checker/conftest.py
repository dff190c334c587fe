import pytest

from symfluid.checker import formula_reports


@pytest.fixture
def with_holds_where():
    """For a test that reads `holds_where`. That search repeats a check, so the others skip it."""


@pytest.fixture(autouse=True)
def _without_holds_where(request, monkeypatch):
    if "with_holds_where" not in request.fixturenames:
        monkeypatch.setattr(formula_reports, "holds_where", lambda *_: ())
