import pytest
from symfluid.proofs.listing import Results


@pytest.fixture(scope="session")
def results():
    """Each claim is examined once, however many tests look at it."""
    return Results()
