"""Seeded formulas and regions, and the verifier's claims about them held against Arb's values."""

import itertools
from contextlib import suppress
from fractions import Fraction

from symfluid.core.errors import InputError
from symfluid.language.tree import PI, ZERO, name, node, number, substituted, total
from symfluid.numerics.evaluate import TooMuchWork, Undefined, enclose, holds
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.rejected import Rejected
from symfluid.verifier.signs import Kind
from symfluid.verifier.smoothness import Regularity, smoothed
from symfluid.verifier.textbook import parse

WHOLE = [Fraction(n) for n in (-3, -2, -1, 0, 1, 2, 3, 4)]
REAL = [*WHOLE, *map(Fraction, ("-3/2", "-1/2", "-1/3", "1/3", "1/2", "5/4", "7/2"))]
LEAVES = "x x x y y n n m 0 1 1 2 2 3 -1 -2 1/2 -1/2 1/3 3/2 I pi E x+1 n+1 n-1 x-y I*x n/2"
# Each # is filled with a smaller formula, and each % with a leaf.
COMMON = "#+# #-# #*# #*# #/# #^2 #^3 #^% 1/# -# sqrt(#) exp(#) log(#) Abs(#) (-1)^% %!"
RARE = """cbrt(#) #^(3/2) #^(-1/2) 1/%! sin(#) cos(#) tan(%) cosh(#) tanh(%) sinc(x) sign(#)
    floor(#) ceiling(#) Heaviside(#) KroneckerDelta(floor(#),n) Min(#,#) Max(#,#) Mod(#,%) gamma(%)
    1/gamma(%) beta(%,%) binomial(%,%) rf(%,%) ff(%,%) ballot(%,%) catalan(%) fibonacci(%)
    harmonic(%) erf(#) erfc(%) atan(#) asin(%) acos(%) atanh(%) acosh(%) digamma(%) zeta(%)
    lowergamma(%,%) uppergamma(%,%) expint(%,%) besseli(%,%) besselj(%,%) besselk(%,%) bessely(%,%)
    root(#,%) chebyshevt(%,%) chebyshevu(%,%) legendre(%,%) laguerre(%,%) hermite(%,%) log(#,%)
    assoc_laguerre(%,%,%) gegenbauer(%,%,%) jacobi(%,%,%,%) Piecewise((#,#>#),(#,True))
    Piecewise((#,floor(#)==n),(#,#<=%)) Sum(#,(m,%,%)) Product(#,(m,%,%)) Sum(#,(m,0,n))"""
BOUNDS = "x>0 x>=0 x<0 x>1 x<1 x>-1 y>0 y>=0 y<0 y==0 x>y n>=0 n>0 n<0 m>=0 m<=n x!=0"
X, STEP = name("x"), Fraction(1, 10**12)
RELATIONS = ("<", "<=", "==", "!=", ">=", ">")


def formula(generator, depth):
    if not depth or generator.random() < 0.15:
        return generator.choice(LEAVES.split())
    pattern = generator.choice((COMMON if generator.random() < 0.65 else RARE).split())
    depths = {"#": depth - 1, "%": 0}
    return "".join(f"({formula(generator, depths[c])})" if c in depths else c for c in pattern)


def region(generator):
    """Some conditions, and points that meet them."""
    texts = generator.sample(BOUNDS.split(), generator.randrange(5))
    for _ in range(generator.randrange(3)):
        texts.append(formula(generator, 2) + generator.choice(RELATIONS) + formula(generator, 1))
    conditions, points = [], []
    with suppress(InputError):  # past a limit of the parser
        conditions += map(parse, texts)
    for _ in range(150):
        point = {each: generator.choice(WHOLE if each in "mn" else REAL) for each in "xymn"}
        if len(points) < 8 and all(holds(each, point) for each in conditions):
            points.append(point)
    return conditions, points


def as_tree(value, algebra):
    """The meaning of a normal form, read from the atoms' own fields."""

    def atom(index):
        op, args, source, *_ = algebra.atoms[index]
        parts = [as_tree(arg, algebra) for arg in args if source is None]
        return source or (1 / node("factorial", *parts) if op[0] == "1" else node(op, *parts))

    def polynomial(part):
        terms = (([atom(i) ** power for i, power in m], number(w)) for m, w in part.terms)
        return total(node("mul", 1, weight, *powers) for powers, weight in terms)

    return polynomial(value.parts[0]) / polynomial(value.parts[1])


def _parts(expr, point):
    """The real and the imaginary part."""
    return [enclose(node(part, expr), point, 100) for part in ("re", "im")]


def _signs(part):
    if isinstance(part, Fraction):
        return {(part > 0) - (part < 0)}
    return {1} if part > 0 else {-1} if part < 0 else {-1, 0, 1}


def _agree(left, right, point):
    return all(0 in _signs(part) for part in _parts(left - right, point))


def _claims_of_value(expr, algebra, point):
    value = algebra.value(expr)
    signs, kind = algebra.signs(value), algebra.kind(value)
    real, imaginary = map(_signs, _parts(expr, point))
    yield "the normal form", _agree(expr, as_tree(algebra.canonical(value), algebra), point)
    yield "the realness", not kind or 0 in imaginary
    yield "the wholeness", kind < Kind.WHOLE or _agree(node("sin", PI * expr), ZERO, point)
    yield "the sign", real & signs if kind else signs - {0} or 0 in real & imaginary
    yield "the lack of zeros", 0 in signs or real | imaginary != {0}


def _claims_of_slope(expr, algebra, point):
    """Against the difference quotients on both sides."""
    slope = smoothed(node("diff", expr, X, X), (), algebra)
    algebra.value(slope)
    for step in (STEP, -STEP):
        quotient = (substituted(expr, {"x": X + step}) - expr) / step
        error = node("Abs", quotient - slope) / (1 + node("Abs", slope))
        yield "the derivative", holds(node("<", error, Fraction(1, 1000)), point, 300) is not False


def _claims_of_continuity(expr, algebra, point):
    """A formula equals its form for almost all x, wherever both have a value."""
    smoothed(expr, "x", algebra, Regularity.MEROMORPHIC)
    generic = Algebra(algebra.integers, frozenset("x"), frozenset())
    form = as_tree(generic.value(expr), generic)
    smoothed(form, "x", algebra, Regularity.MEROMORPHIC)
    with suppress(Undefined):
        yield "the generic form", _agree(expr, form, point)


def faults(expr, algebra, points):
    """What the verifier says of a formula, and is false at one of the points."""
    kinds = _claims_of_value, _claims_of_slope, _claims_of_continuity
    for claims, point in itertools.product(kinds, points):
        try:
            found = [claim for claim, is_true in claims(expr, algebra, point) if not is_true]
        except Rejected:
            found = []
        except Undefined as error:
            found = [f"the value ({error})"]
        yield from (f"{claim} of {expr} at {point}" for claim in found)


def trial(generator):
    """The number of formulas that the verifier gave a value, and its false claims about any."""
    count, found = 0, []
    conditions, points = region(generator)
    if points:
        algebra = Algebra(frozenset("mn"), frozenset(), frozenset()).assume(conditions)
        found += ["no point"] if algebra.is_empty() else []
        for depth in (1, 2, 2, 2, 3, 3):
            with suppress(Rejected, InputError, TooMuchWork):
                found += faults(expr := parse(formula(generator, depth)), algebra, points)
                algebra.value(expr)
                count += 1
    return count, [f"{fault} under {list(map(str, conditions))}" for fault in found]
