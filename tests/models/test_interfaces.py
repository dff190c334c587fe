"""What every chain and every measure must offer."""

import inspect

import pytest

import symfluid as sf
from symfluid.models.measures import MEASURES
from symfluid.models.registry import FAMILIES, family


@pytest.mark.parametrize("name", FAMILIES)
def test_each_measure_is_a_method_with_the_arguments_of_the_table(name):
    model_class = family(name)
    for measure in model_class._measures:
        parameters = inspect.signature(getattr(model_class, measure)).parameters
        assert set(parameters) == {"self", "digits", *MEASURES[measure].arguments}, measure


def test_a_finite_chain_answers_for_itself():
    usual, idle = [[-3, 1, 2], [4, -4, 0], [0, 5, -5]], [[-9, 0, 9], [4, -4, 0], [0, 5, -5]]
    chain = sf.Markov(usual, rates=[-2, 0, 1], boundary_generator=idle)._chain()
    assert chain.is_finite and list(chain.states()) == [0, 1, 2]
    assert (chain.moves_out(0), chain.moves_into(0)) == ({1: 1, 2: 2}, {1: 4})
    assert chain.column(1) == {0: 1, 1: -4, 2: 5}
    assert chain.while_empty().moves_out(0) == {2: 9}
    assert chain.while_full().moves_out(0) == {1: 1, 2: 2}
    assert (chain.net_rates(), chain.greatest_exit_rate()) == ((-2, 0, 1), 9)
    assert chain.as_birth_death() is None and not chain.extensions()


def test_an_infinite_chain_answers_for_itself():
    chain = sf.InfiniteBirthDeath(birth=[1], death=[3, 6], r0=-1, r=2)._chain()
    assert not chain.is_finite and next(chain.states()) == 0
    assert (chain.moves_out(0), chain.moves_out(1)) == ({1: 1}, {0: 3, 2: 1})
    assert chain.column(1) == {0: 1, 1: -4, 2: 6}
    assert (chain.net_rate(0), chain.net_rate(7), chain.greatest_exit_rate()) == (-1, 2, 7)
