"""A chain whose states have two variables needs only to name them."""

from dataclasses import dataclass

import pytest
import sympy

from symfluid import Markov, check
from symfluid.models.chain import Chain
from symfluid.models.family import Family

a, b, x = sympy.symbols("a b x")
STATES = [(0, 0), (0, 1), (1, 0), (1, 1)]


@dataclass(frozen=True)
class Pairs(Chain):
    numbered: Chain
    capacity = None
    variables = ("a", "b")
    state_count = 4

    def states(self):
        return iter(STATES)

    def typical_states(self):
        return STATES

    def moves_out(self, state):
        return {STATES[j]: q for j, q in self.numbered.moves_out(STATES.index(state)).items()}

    def moves_into(self, state):
        return {STATES[j]: q for j, q in self.numbered.moves_into(STATES.index(state)).items()}

    def net_rate(self, state):
        return self.numbered.net_rate(STATES.index(state))


class SourceAndCoin(Markov):
    """The on-off source a, beside a fair coin b that has no effect on the buffer."""

    def _chain(self):
        return Pairs(PLAIN._chain())

    def _query(self, measure, arguments):
        state = {"j": STATES.index(tuple(arguments["j"]))} if arguments.get("j") else {}
        return PLAIN._query(measure, arguments | state)

    def _certify(self, query, digits):
        return PLAIN._certify(query, digits)

    def _enclose(self, query, bits):
        return PLAIN._enclose(query, bits)

    def _require_stable(self):
        PLAIN._require_stable()

    _formula = Family._formula


PARAMETERS = [[-2, 1, 1, 0], [1, -2, 0, 1], [3, 0, -4, 1], [0, 3, 1, -4]], [-1, -1, 2, 2]
PLAIN = Markov(*PARAMETERS)
MODEL = SourceAndCoin(*PARAMETERS)
LAW = ((1 - a) * (3 - 2 * sympy.exp(-x / 2)) + a * (1 - sympy.exp(-x / 2))) / 8


def test_a_law_in_the_state_variables_is_proved():
    assert check(MODEL, LAW, digits=10).verdict == "proved"


def test_a_counterexample_names_the_state_variables():
    report = check(MODEL, LAW * (1 + a * b / 1000), digits=10)
    assert report.conditions[-1].counterexample.point == {"a": "1", "b": "1", "x": "1"}
    assert "F_{0,1}'(x)" in str(report)


@pytest.mark.parametrize("times", [None, 1])
def test_the_certified_values_meet_the_equations(times):
    assert check(MODEL, t=times, digits=10).verdict == "agrees"
