from symfluid import MM1, InfiniteBirthDeath, Markov, OnOff
from symfluid.checker.conditions.equations import background_of, stationary_equations


def texts(model):
    return [str(equation) for equation in stationary_equations(background_of(model._chain()))]


def test_mm1_gives_the_papers_system_with_the_atom_from_flow_balance():
    assert texts(MM1(lam=2, mu=5, r=4, c=3)) == [
        "-3 F_0'(x) = -2 F_0(x) + 5 F_1(x)",
        "F_j'(x) = 2 F_{j-1}(x) - 7 F_j(x) + 5 F_{j+1}(x), j >= 1",
        "F_j(0) = 0, j >= 1",
        "F_0(0) = 7/15",
        "F_j(oo) = 3 (2/5)^j/5, j >= 0",
    ]


def test_irregular_states_get_equations_of_their_own():
    found = texts(InfiniteBirthDeath([1], [3, 6], -1, 1))
    assert "F_1'(x) = F_0(x) - 4 F_1(x) + 6 F_2(x)" in found
    assert {"F_0(0) = 3/7", "F_0(oo) = 5/7"} <= {*found}


def test_a_capacity_replaces_the_limit_in_the_draining_states():
    assert texts(OnOff(1, 3, -1, 5, B=2))[2:] == ["F_1(0) = 0", "F_0(B-) = 0.75"]


def test_a_state_of_rate_zero_has_an_algebraic_equation():
    assert texts(OnOff(1, 3, 0, 5, B=2))[0] == "F_0(x) = 3 F_1(x)"


def test_a_boundary_generator_moves_the_equations_and_the_limit():
    model = Markov([[-1, 1], [3, -3]], [-1, 2], boundary_generator=[[-5, 5], [3, -3]])
    assert texts(model) == [
        "-F_0'(x) = -F_0(x) + 3 F_1(x) - 4 F_0(0)",
        "2 F_1'(x) = F_0(x) - 3 F_1(x) + 4 F_0(0)",
        "F_1(0) = 0",
        "F_0(oo) = -F_0(0) + 0.75",
        "F_1(oo) = F_0(0) + 0.25",
    ]


def test_without_a_positive_rate_the_buffer_is_empty():
    assert texts(OnOff(1, 3, -1, 0)) == ["F_0(x) = 0.75", "F_1(x) = 0.25"]
