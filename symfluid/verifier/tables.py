"""The textbook facts that the verifier takes as true. The tests hold each against Arb's values.

An entry reads `head: statement if condition; condition`. Each of its names stands for a real
number. The condition `whole k` asks for an integer, and `fixed k` for a constant one.
"""

from functools import cache
from typing import NamedTuple

from symfluid.language.parser import parse
from symfluid.language.tree import Expr

# The first entry that applies gives the value. Those without conditions take complex numbers too.
VALUES = """
I: (-1)^(1/2)
GoldenRatio: (1 + sqrt(5))/2
sqrt(z): z^(1/2)
cbrt(z): z^(1/3)
root(z, n): z^(1/n)
log(z, b): log(z)/log(b)
cos(z): (exp(I*z) + exp(-I*z))/2
sin(z): (exp(-I*z) - exp(I*z))*I/2
tan(z): sin(z)/cos(z)
cot(z): cos(z)/sin(z)
sec(z): 1/cos(z)
csc(z): 1/sin(z)
cosh(z): (exp(z) + exp(-z))/2
sinh(z): (exp(z) - exp(-z))/2
tanh(z): sinh(z)/cosh(z)
coth(z): cosh(z)/sinh(z)
sech(z): 1/cosh(z)
csch(z): 1/sinh(z)
sinc(z): Piecewise((1, z == 0), (sin(z)/z, True))
Abs(x): Piecewise((x, x >= 0), (-x, True))
sign(x): Piecewise((1, x > 0), (-1, x < 0), (0, True))
Heaviside(x): Heaviside(x, 1/2)
Heaviside(x, h): Piecewise((1, x > 0), (0, x < 0), (h, True))
KroneckerDelta(a, b): Piecewise((1, a == b), (0, True))
Min(a, b): Piecewise((a, a <= b), (b, True))
Max(a, b): Piecewise((a, a >= b), (b, True))
Min(a, b, c): Min(Min(a, b), c)
Max(a, b, c): Max(Max(a, b), c)
ceiling(x): -floor(-x)
Mod(a, b): a - b*floor(a/b)
gamma(z): factorial(z - 1)
beta(a, b): gamma(a)*gamma(b)/gamma(a + b)
binomial(a, k): Product(a - i, (i, 0, k - 1))/k! if fixed k
binomial(a, k): Piecewise((0, k < 0), (a!/(k!*(a - k)!), a >= 0),
    ((-1)^k*(k - a - 1)!/(k!*(-a - 1)!), True)) if whole a k
binomial(a, k): a!/(k!*(a - k)!) if True
binomial(a, k): Product(a - i, (i, 0, k - 1))/k! if whole k
rf(a, n): Product(a + i, (i, 0, n - 1)) if fixed n; n >= 0
rf(a, n): n!*binomial(a + n - 1, n) if whole a n; n >= 0
rf(a, n): gamma(a + n)/gamma(a) if True
rf(a, n): Product(a + i, (i, 0, n - 1)) if whole n; n >= 0
ff(a, n): rf(a - n + 1, n)
ballot(k, n): k*(2*n + k - 1)!/(n!*(n + k)!) if whole n; n >= 0; k > 0
ballot(k, n): Piecewise((0, n < 0), (1, n == 0), (k*binomial(2*n + k - 1, n - 1)/n, True))
    if whole n
catalan(n): ballot(1, n) - KroneckerDelta(n, -1)/2 if whole n
erfc(z): 1 - erf(z)
erf(z): -erf(-z) if z < 0
erf(z): 0 if z == 0
atan(z): 0 if z == 0
asin(z): 0 if z == 0
acos(z): pi/2 - asin(z)
lowergamma(a, z): gamma(a) - uppergamma(a, z) if a > 0; z > 0
harmonic(n): 0 if n == 0
fibonacci(n): n if whole n; 0 <= n <= 1
chebyshevt(n, z): z^n if fixed n; 0 <= n <= 1
chebyshevu(n, z): (2*z)^n if fixed n; 0 <= n <= 1
legendre(n, z): z^n if fixed n; 0 <= n <= 1
legendre(n, z): legendre(-n - 1, z) if whole n; n < 0
laguerre(n, z): 1 - n*z if fixed n; 0 <= n <= 1
besseli(n, z): KroneckerDelta(n, 0) if whole n; z == 0
besselj(n, z): KroneckerDelta(n, 0) if whole n; z == 0
besseli(n, z): sqrt(2/(pi*z))*sinh(z) if n == 1/2; z > 0
besseli(n, z): sqrt(2/(pi*z))*(cosh(z) - sinh(z)/z) if n == 3/2; z > 0
besselj(n, z): sqrt(2/(pi*z))*sin(z) if n == 1/2; z > 0
besselj(n, z): sqrt(2/(pi*z))*(sin(z)/z - cos(z)) if n == 3/2; z > 0
"""

# Where a function is real, and analytic in its last argument.
DOMAINS = """
pi: True
E: True
EulerGamma: True
erf(z): True
erfi(z): True
atan(z): True
asinh(z): True
asin(z): -1 < z < 1
atanh(z): -1 < z < 1
acosh(z): z > 1
Ei(z): z > 0
loggamma(z): z > 0
zeta(z): z > 1
harmonic(n): n > -1
uppergamma(n, z): z > 0
expint(n, z): z > 0
polygamma(n, z): z > 0 if whole n; n >= 0
fibonacci(n): True if whole n
chebyshevt(n, z): True if whole n
chebyshevu(n, z): True if whole n
legendre(n, z): True if whole n
laguerre(n, z): True if whole n; n >= 0
besseli(n, z): True if whole n
besselj(n, z): True if whole n
besseli(n, z): z > 0
besselj(n, z): z > 0
besselk(n, z): z > 0
bessely(n, z): z > 0
"""

PROPERTIES = """
pi: 3.14 < pi < 3.15
E: 2.71 < E < 2.72
Abs(x): -Abs(x) <= x <= Abs(x)
chebyshevu(n, z): chebyshevu(n, z) > 0 if whole n; n >= 0; z^2 >= 1; z > 0
"""

WITH_PROPERTIES = ("pi", "E", "Abs", "chebyshevu")

# With f(n) for the function, c0·f(n) + c1·f(n + 1) + … is the last entry, throughout the domain.
RECURRENCES = {
    "besseli": ("z", "-2*(n + 1)", "-z", "0"),
    "besselj": ("z", "-2*(n + 1)", "z", "0"),
    "besselk": ("z", "2*(n + 1)", "-z", "0"),
    "bessely": ("z", "-2*(n + 1)", "z", "0"),
    "chebyshevt": ("1", "-2*z", "1", "0"),
    "chebyshevu": ("1", "-2*z", "1", "0"),
    "legendre": ("n + 1", "-(2*n + 3)*z", "n + 2", "0"),
    "laguerre": ("n + 1", "z - 2*n - 3", "n + 2", "0"),
    "fibonacci": ("1", "1", "-1", "0"),
    "harmonic": ("-1", "1", "1/(n + 1)"),
    "uppergamma": ("-n", "1", "z^n*exp(-z)"),
    "expint": ("z", "n", "exp(-z)"),
}

THEOREMS = """
the limit of a constant: Limit(1, (x, low, oo)) == 1
exponential decay: Limit(x^n*exp(-a*x)*cos(b*x)^i*sin(b*x)^j, (x, low, oo)) == 0
    if a > 0; whole i j; i >= 0; j >= 0
geometric decay: Limit(x^n*b^x, (x, low, oo)) == 0 if -1 < b < 1; b != 0
the decay of a negative power: Limit(1/(x + a)^n, (x, low, oo)) == 0 if n > 0
the convergence of the M/M/1 queue: Limit(exp(-a*x)*Sum((a*x)^n/n!*Sum(ballot(n - 2*k + 1, k)
    *p^k*(1 - p)^(n - k)*u^(n - 2*k - j), (k, 0, floor((n - j)/2))), (n, j, oo)), (x, low, oo))
    == KroneckerDelta(u, 1)*(1 - p/(1 - p)) if a > 0; 0 < p < 1/2; 0 < u <= 1; whole j; j >= 0
Euler's gamma integral: Integral(t^(a - 1)*exp(-s*t), (t, 0, oo)) == gamma(a)/s^a if a > 0; s > 0
Poisson's integral for I_1: Integral(sin(y)^2*exp(z*cos(y)), (y, 0, pi)) == pi*besseli(1, z)/z
    if z != 0
the Stieltjes transform of the semicircle: Integral(sin(y)^2/(a - b*cos(y)), (y, 0, pi))
    == pi*(a - sqrt(a^2 - b^2))/b^2 if a >= b; b > 0
"""


class Entry(NamedTuple):
    head: str
    statement: Expr
    conditions: tuple[Expr, ...]
    whole: tuple[str, ...]
    fixed: tuple[str, ...]


@cache
def entries(table: str, start: str) -> tuple[Entry, ...]:
    """Those whose head is `start`, or a call of it."""
    found = []
    for line in table.replace("\n    ", " ").strip().splitlines():
        head, _, rest = line.partition(": ")
        if head.partition("(")[0] == start:
            statement, *parts = rest.replace(" if ", "; ").split("; ")
            kinds = {part[:5]: tuple(part.split()[1:]) for part in parts}
            conditions = tuple(parse(part) for part in parts if part[:5] not in ("whole", "fixed"))
            whole, fixed = kinds.get("whole", ()), kinds.get("fixed", ())
            found.append(Entry(head, parse(statement), conditions, whole + fixed, fixed))
    return tuple(found)
