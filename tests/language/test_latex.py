# ruff: noqa: E501
import random

import pytest

from symfluid.core.errors import InputError, LimitError
from symfluid.language.definitions import Definitions
from symfluid.language.latex_printing import latex
from symfluid.language.parser import parse
from symfluid.language.syntax import Source
from symfluid.language.tree import Expr
from tests.language.random_trees import random_trees


def table(text):
    return [tuple(part.strip() for part in line.split(" ⟶ ")) for line in text.strip().split("\n")]


SAME = table(r"""
\frac{\lambda r}{\mu c} ⟶ lam*r/(mu*c)
$$ {1 \over 1 + x} - \dfrac12 \tfrac ab . $$ ⟶ 1/(1 + x) - 1/2*(a/b)
\[ {n \choose k} \binom{2n}{n} p^k (1-p)^{n-k}, \] ⟶ binomial(n, k)*binomial(2*n, n)*p^k*(1 - p)^(n - k)
$-2ab/c \cdot d \times -e$ ⟶ -2*a*b/c*d*(-e)
$0.25x^2y + n2^{n-1} + 10^{-3}$ ⟶ 0.25*x^2*y + n*2^(n - 1) + 10^-3
\sqrt2 \sqrt[3]{x} \sqrt[n]{1+x} ⟶ sqrt(2)*cbrt(x)*root(1 + x, n)
\lambda_0 + r0 + r_{0}^2 + r^2_0 + λ_{\text{on}} ⟶ lam0 + r_0 + r0^2 + r0^2 + lambda_on
\hat{p}_0 \bar x q_0^* \mu' z_+ \varphi ⟶ p0_hat*x_bar*q0_star*mu_prime*z_plus*phi
\mathrm{e}^{\mathrm{i}\pi} + {\rm e}^x + \exp\{-x\} + \exp\bigl[x\bigr] ⟶ E^(I*pi) + E^x + exp(-x) + exp(x)
\left(\frac{a}{b}\right)^{\!j} \Bigl[ 1 - \left\{ x + 1 \right\}^2 \Bigr] ⟶ (a/b)^j*(1 - (x + 1)^2)
\lfloor n/2 \rfloor \left\lceil x \right\rceil |x-1|\,|y| \left| 1 - |z| \right| ⟶ floor(n/2)*ceiling(x)*Abs(x - 1)*Abs(y)*Abs(1 - Abs(z))
\frac{(2n+k-1)!}{n!\,(n+k)!} (a)_n (x-1)^+ ⟶ (2*n + k - 1)!/(n!*(n + k)!)*rf(a, n)*Max(x - 1, 0)
\sin 2\pi x \cos^2 y + \log_2 n + \ln|x| + \sin{\left(x \right)} y ⟶ sin(2*pi*x)*cos(y)^2 + log(n, 2) + log(Abs(x)) + sin(x)*y
\cos y \, e^{-x} + \operatorname{erfc}(x) + \text{erf}\left(x\right) + exp(x) ⟶ cos(y)*e^-x + erfc(x) + erf(x) + exp(x)
\max\{a, b\} - \min(a, 0) + (n \bmod 2) ⟶ Max(a, b) - Min(a, 0) + Mod(n, 2)
I_{n+1}(\alpha t) U_j\left(\frac{1}{\alpha}\right) K_0^2(x) ⟶ besseli(n + 1, alpha*t)*chebyshevu(j, 1/alpha)*besselk(0, x)^2
\Gamma(n+1) \Gamma(a, z) \gamma(a, z) \gamma(1+x) B(a, b) \psi^{(1)}(z) ⟶ gamma(n + 1)*uppergamma(a, z)*lowergamma(a, z)*gamma*(1 + x)*beta(a, b)*polygamma(1, z)
{}_2F_1(a, b; c; z) + {}_0F_1(-; b; z) ⟶ hyper([a, b], [c], z) + hyper([], [b], z)
\delta_{0a} + \delta_{i,j+1} + \delta_1 ⟶ KroneckerDelta(0, a) + KroneckerDelta(i, j + 1) + delta1
\sum_{k=0}^\infty \frac{x^k}{k!} + 1 ⟶ Sum(x^k/k!, (k, 0, oo)) + 1
a \sum\limits^{n}_{k = 1} k \sum_{l=0}^{\lfloor k/2 \rfloor} l ⟶ a*Sum(k*Sum(l, (l, 0, floor(k/2))), (k, 1, n))
\sum_{k \ge 1} k - \sum_{0 < k \le n} k + \sum_{k \in \mathbb{Z}} k ⟶ Sum(k, (k, 1, oo)) - Sum(k, (k, 0 + 1, n)) + Sum(k, (k, -oo, oo))
\sum_{0 \le k < x} k + \prod_{k=1}^n (1 + k) x^k ⟶ Sum(k, (k, 0, ceiling(x) - 1)) + Product((1 + k)*x^k, (k, 1, n))
\int_0^x e^{-y} - y \,dy + 1 ⟶ Integral(e^-y - y, (y, 0, x)) + 1
\int_{t=0}^{+\infty} \frac{dt}{1+t^2} + \int_0^1 \frac{y\,dy}{2} y ⟶ Integral(1/(1 + t^2), (t, 0, oo)) + Integral(y/2*y, (y, 0, 1))
\int_0^1 \!\! \int_0^x xy \,\mathrm{d}y\,{\rm d}x ⟶ Integral(Integral(x*y, (y, 0, x)), (x, 0, 1))
\int_0^1 dx \int_0^x d\theta\, \sin\theta + \int_0^1 dx ⟶ Integral(Integral(sin(theta), (theta, 0, x)), (x, 0, 1)) + Integral(1, (x, 0, 1))
\int_0^1 \frac{d}{dy} y^2 \, dy ⟶ Integral(diff(y^2, y), (y, 0, 1))
\frac{\partial^2 x^3}{\partial x^2} + \left.\frac{d}{ds} s^3\right|_{s=0} ⟶ diff(x^3, x, 2) + Subs(diff(s^3, s), s, 0)
\begin{cases} 0, & \text{if } 0 \leq k < i, \\ k & \mbox{if $n$ is odd} \\ 1 & \text{otherwise.} \end{cases} ⟶ Piecewise((0, 0 <= k < i), (k, Mod(n, 2) == 1), (1, True))
\left\{ \begin{array}{ll} j & j = 1, 2, \dots \\[2pt] 0 & j = 0, -1, \dots \end{array} \right. ⟶ Piecewise((j, j >= 1), (0, j <= 0))
\cases{\frac{1}{2} & if $x > 0$ \cr 0 & otherwise} ⟶ Piecewise((1/2, x > 0), (0, True))
\mathbf{1}_{\{x > 0\}} + 2 [n \ne 1] ⟶ Piecewise((1, x > 0), (0, True)) + 2*Piecewise((1, n != 1), (0, True))
\begin{aligned} & a \left( b + c \right. \\ & \quad \left. - d \right) \\ & \times y \end{aligned} \tag{3.1} ⟶ a*(b + c - d)*y
\begin{equation} \displaystyle x + 1 \label{eq:a_b} \nonumber % no y ⟶ x + 1
{\displaystyle \int _{0}^{1}{\lambda}_{1}t\,{\mathrm {d} }t+{x}^{2}\,.} ⟶ Integral(lam1*t, (t, 0, 1)) + x^2
I_1[2\sqrt{x}] + I_0'(x) + \Gamma'(1) ⟶ besseli(1, 2*sqrt(x)) + diff(besseli(0, x), x) + Subs(diff(gamma(t), t), t, 1)
\sum_{k \ge n/2} k + \sum_{1 \le k < \infty} k ⟶ Sum(k, (k, ceiling(n/2), oo)) + Sum(k, (k, 1, oo))
L_n^{(\alpha)}(x) P_n^{(a, b)}(x) \operatorname{Li}_2(z) \psi(z) (2n)!! ⟶ assoc_laguerre(n, alpha, x)*jacobi(n, a, b, x)*polylog(2, z)*digamma(z)*(2*n)!!
2 x \qquad (3.14) ⟶ 2*x
x^2 \quad (x > 0) ⟶ Piecewise((x^2, x > 0))
{n \brace k} \mathrm{Ai}'(x) ⟶ stirling2(n, k)*airyaiprime(x)
x^2, \quad \text{for } x \geq 0. \eqno(7) ⟶ Piecewise((x^2, x >= 0))
0 < \rho \leqslant 1 \text{ and } \mu \neq 2 ⟶ 0 < rho <= 1 and mu != 2
x, t \ge 0 ⟶ x >= 0 and t >= 0
j = 0, 1, \quad n = 0, 2, \ldots, N ⟶ (j == 0 or j == 1) and (n >= 0 and n <= N and Mod(n, 2) == 0)
x \in [0, B) \lor \lnot (y \in (1, \infty)) ⟶ 0 <= x < B or not 1 < y
""")


@pytest.mark.parametrize(("typeset", "plain"), SAME)
def test_latex_gives_the_tree_of_plain_text(typeset, plain):
    assert parse(typeset) is parse(plain)


DEFINED = table(r"""
$I_0 (1 + x) + I_1(2 + x)$ ⟶ I0*(1 + x) + I1*(2 + x)
e^x \mathrm{e}^x \Gamma (1 + x) ⟶ e^x*E^x*Gamma*(1 + x)
\eta^2(z) \eta\left(2z\right) ⟶ eta(z)^2*eta(2*z)
\eta'(x) + \eta''(1) + \eta^{(3)}(x) ⟶ diff(x^3, x) + Subs(diff(t^3, t, 2), t, 1) + diff(x^3, x, 3)
$g'(t)$ ⟶ Subs(diff(t*t1, t1), t1, t)
$b_{i+1}(n, k) - b_0(n, 0) + c_n (1 - x)$ ⟶ b(i + 1, n, k) - b(0, n, 0) + c(n)*(1 - x)
\sum_{j=0}^2 v_j + v_1 ⟶ Sum(v[j], (j, 0, 2)) + v[1]
\mathit{cut} + 2 cut + \text{cut} ⟶ cut + 2*cut + cut
\int_0^1 d\,y \,dy ⟶ Integral(d*y, (y, 0, 1))
""")


@pytest.mark.parametrize(("typeset", "plain"), DEFINED)
def test_the_authors_definitions_decide(typeset, plain):
    names = Definitions(variables=["I", "e", r"Γ", "d"])
    lets = {r"\eta(z)": "z^3", "g(y)": "t*y", "b(i, n, k)": "i + n*k", "c(n)": "n!"}
    for key, text in (lets | {"v": "[1, 2, 3]", "cut": "5"}).items():
        names.add(key, text)
    assert names.parse(typeset) is names.parse(plain)


AMBIGUOUS = table(r"""
1/2\mu ⟶ (1/2) \mu ⟶ 1/(2 \mu)
$x^10$ ⟶ ^{10} ⟶ ^{1} 0
2\frac{1}{2} ⟶ 2 \cdot \frac{1}{2} ⟶ 2 + \frac{1}{2}
1\,000 ⟶ 1 \cdot 000 ⟶ 1000
$2e-3$ ⟶ 2 \cdot 10^{-3} ⟶ 2 e - 3
\sin x/2 ⟶ \sin(x)/2 ⟶ \sin(x/2)
\ln x (1 + y) ⟶ \ln(x) (1 + y) ⟶ \ln(x (1 + y))
\ln(1 + x)^2 ⟶ (\ln(1 + x))^2 ⟶ \ln((1 + x)^2)
\sin^{-1} x ⟶ 1/sin(…) ⟶ the inverse function of sin
\lambda(t) ⟶ \lambda \cdot t ⟶ the function \lambda at t
$q^{(n)}$ ⟶ q^{n} ⟶ a derivative or an index of q
$x^+$ ⟶ \max(x, 0) ⟶ a name x_plus
\sum_{k=0}^n k + k^2 ⟶ (\sum_{k=0}^n k) + k^2 ⟶ one sum over k
\prod_{k=1}^n k x ⟶ (\prod_{k=1}^n k) x ⟶ \prod_{k=1}^n (k x)
\frac{d}{dx} (1 + x) x ⟶ (\frac{d}{dx} (1 + x)) x ⟶ \frac{d}{dx} ((1 + x) x)
\sin(n+1)\theta ⟶ \sin(n+1) \cdot \theta ⟶ \sin((n+1) \theta)
{a+b}^2 ⟶ (a+b) ⟶ a+b
c - {a-b} ⟶ (a-b) ⟶ a-b
a - \\ - b ⟶ a - b ⟶ a - (-b)
\lambda mu ⟶ \mu ⟶ m \cdot u
n \in \mathbb{N} ⟶ 0, 1, 2, … ⟶ 1, 2, 3, …
a \pm b ⟶ + ⟶ -
""")


@pytest.mark.parametrize(("typeset", "first", "second"), AMBIGUOUS)
def test_an_ambiguity_is_refused_with_both_readings(typeset, first, second):
    with pytest.raises(InputError, match="ambiguous") as error:
        parse(typeset)
    assert f"'{first}' or as '{second}'" in str(error.value)


REFUSED = table(r"""
\frac{1}{x ⟶ column 11: syntax error: expected '}'
x + \lamda ⟶ column 5: '\lamda' cannot be read; did you mean '\lambda'?
1 + \dots + n ⟶ write the terms with \sum
\sum_{k=0}^n a_k ⟶ 'a_k' has an index
\lambda_{j-1} ⟶ has an index
\sum_k k ⟶ expected limits
\int_0^1 x ⟶ no differential
\int x \, dx ⟶ both its limits
\int_{t=0}^1 x \, dx ⟶ the differential is in x
$F(t, x)$ ⟶ unknown function 'F'
\mathbf{A} x ⟶ matrices
\begin{pmatrix} 1 \end{pmatrix} ⟶ 'pmatrix' cannot be read
$x^2^3$ ⟶ put brackets
\phi + \varphi ⟶ are one name
\frac{d^2}{dx} x ⟶ orders
x, \quad y = 2x ⟶ a second formula
x, \quad j \in S ⟶ only a name
\input{secret} ⟶ cannot be read
\def\x{\x}\x ⟶ cannot be read
""")


@pytest.mark.parametrize(("typeset", "message"), REFUSED)
def test_errors_say_where_and_why(typeset, message):
    with pytest.raises(InputError) as error:
        parse(typeset)
    assert message in str(error.value)


@pytest.mark.parametrize(
    "typeset",
    [
        r"\sum_{k=0}^{10^{12}} k",
        r"\left(10^{9}\right)!",
        "$x^{x^{x^{x^{x^x}}}}$",
        pytest.param(r"\sqrt" * 3000 + " x", id="roots"),
        pytest.param(r"\frac1{" * 2000 + "x" + "}" * 2000, id="fractions"),
        pytest.param(r"\lnot" * 3000 + " x > 0", id="negations"),
        pytest.param(r"\lambda+" * 5000 + "1", id="length"),
    ],
)
def test_the_limits_are_those_of_plain_text(typeset):
    with pytest.raises(LimitError, match="limit"):
        parse(typeset)


def test_printed_latex_reads_back_as_the_same_tree():
    for tree, names in random_trees(seed=4, count=300):
        assert names.parse(f"${latex(tree)}$") is tree, latex(tree)


def test_templates_typeset_names_and_unknown_functions():
    tree = Definitions(functions=["F"]).parse("F(j - 1, x)*load^2")
    templates = {"F": r"F_{{{0}}}({1})", "load": r"\rho^*"}
    assert latex(tree, templates) == r"F_{j - 1}(x) \left(\rho^*\right)^{2}"


def test_each_part_knows_where_it_was_written():
    typed = r"$\frac{\lambda r_0^2}{1 - \rho} \left(x + 1\right)^n$"
    syntax = Definitions().syntax(Source("", typed))
    assert [typed[part.start : part.end] for part in syntax.walk()] == [
        typed[1:-1],
        r"\frac{\lambda r_0^2}{1 - \rho}",
        *[r"\lambda r_0^2", r"\lambda", "r_0^2", "r_0", "2", r"1 - \rho", "1", r"\rho"],
        *[r"\left(x + 1\right)^n", "x + 1", "x", "1", "n"],
    ]


def test_random_damage_gives_a_tree_or_an_input_error():
    generator = random.Random(5)
    pieces = [
        *"{}()[]|^_&,.;'!=$%\\ 0dxI",
        r"\\",
        r"\left",
        r"\right.",
        r"\int",
        r"\frac",
        r"\text",
    ]
    outcomes = set()
    for _ in range(500):
        typed, _ = generator.choice(SAME)
        start = generator.randrange(len(typed))
        end = start + generator.choice([0, 1, 1, 5, 500])
        try:
            outcomes.add(type(parse(typed[:start] + generator.choice(pieces) + typed[end:])))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {Expr, "refused"}
