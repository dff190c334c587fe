import pytest

from symfluid import MM1, InfiniteBirthDeath
from symfluid.core.errors import CrossCheckError, OutOfReachError
from symfluid.models.cross_check import cross_check


@pytest.mark.parametrize(
    ("measure", "arguments"),
    [("tail", {"x": 3}), ("tail", {"x": 10**6}), ("mean", {}), ("tail_quantile", {"p": "1e-3"})],
)
def test_an_error_in_the_last_digits_is_caught(measure, arguments):
    model, neighbour = MM1(2, 5, 2, 1), MM1("2.00000000000001", 5, 2, 1)
    query = model._query(measure, arguments)
    with pytest.raises(CrossCheckError, match="disagree"):
        cross_check(model, query, neighbour._certify(query, 15))


def test_a_point_out_of_reach_does_not_pass():
    model = InfiniteBirthDeath([1], [3, 6], -1, 1)
    query = model._query("tail", {"x": 10**9})
    cross_check(model, query, model._certify(query, 15))
    with pytest.raises(OutOfReachError):
        cross_check(model, query, model._certify(query, 500))
