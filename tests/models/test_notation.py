import sympy
from matplotlib.mathtext import MathTextParser

import symfluid
from symfluid.models import notation
from symfluid.models.measures import ARGUMENTS, MEASURES


def test_a_model_is_typeset_with_its_parameters():
    model = symfluid.OnOff(sympy.Symbol("a_1"), "1/3", -1, 2e-9)
    assert model._repr_latex_() == (
        r"$\displaystyle \textsf{on-off:}\quad \lambda = a_{1},\quad \mu = 1/3,\quad r_{0} = -1,"
        r"\quad r_{1} = 2 \times 10^{-9}$"
    )


def test_a_large_matrix_is_cut_short():
    generator = [[1 - 20 * (i == j) for j in range(20)] for i in range(20)]
    typeset = symfluid.Markov(generator, [-1] * 20)._repr_latex_()
    assert typeset.count(r"\\") == 8 and r"\begin{pmatrix}-19 & 1" in typeset


def test_matplotlib_can_draw_every_label():
    labels = [notation.symbol(name) for name in [*ARGUMENTS, "mu_on", "λ", "a__b"]]
    labels += [
        notation.measure(name, dict.fromkeys(row.arguments)) for name, row in MEASURES.items()
    ]
    for label in labels:
        assert MathTextParser("path").parse(f"${label}$").width > 0
