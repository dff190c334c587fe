import pytest

from symfluid import MM1, InfiniteBirthDeath
from symfluid.core.errors import CrossCheckError, OutOfReachError
from symfluid.models.cross_check import cross_check
from tests.models.support import assert_engines_agree


@pytest.mark.parametrize(
    ("measure", "arguments"),
    [("tail", {"x": 3}), ("tail", {"x": 10**6}), ("mean", {}), ("tail_quantile", {"p": "1e-3"})],
)
def test_an_error_in_the_last_digits_is_caught(measure, arguments):
    model, neighbour = MM1(2, 5, 2, 1), MM1("2.00000000000001", 5, 2, 1)
    query = model._query(measure, arguments)
    with pytest.raises(CrossCheckError, match="disagree"):
        cross_check(model, query, neighbour._certify(query, 15))


def test_a_transform_that_cancels_gets_more_digits():
    model = MM1("0.021413", "4.37", "5699999999999999999943/490000000000000000000", "0.057")
    assert_engines_agree(model, "tail_quantile", digits=1, p="1.65e-26")


def test_a_point_out_of_reach_does_not_pass():
    model = InfiniteBirthDeath([1], [3, 6], -1, 1)
    query = model._query("tail", {"x": 10**9})
    cross_check(model, query, model._certify(query, 15))
    with pytest.raises(OutOfReachError):
        cross_check(model, query, model._certify(query, 500))
