import pytest

import symfluid


@pytest.fixture(autouse=True, scope="session")
def _names_for_docstring_examples(doctest_namespace):
    doctest_namespace.update(symfluid=symfluid, MM1=symfluid.MM1)
