"""Expansions against the terms themselves. They are kept short, so that a low remainder shows."""

import random
from fractions import Fraction

from flint import acb, arb

from symfluid.core.balls import ball, working_precision
from symfluid.language.parser import parse
from symfluid.language.tree import node
from symfluid.numerics.compiler import compiled
from symfluid.numerics.evaluate import enclose
from symfluid.numerics.expansions.algebra import ExpansionAlgebra
from symfluid.numerics.expansions.expand import Expander
from symfluid.numerics.expansions.remainders import integral_tail, series_tail
from symfluid.numerics.expansions.taylor import Scale
from symfluid.numerics.normal_form import normal
from symfluid.numerics.numbers import NoBound, Undefined
from symfluid.numerics.run import Run

CONSTANTS = ("1/9", "1/2", "3/4", "1", "5/4", "2", "7/2", "-1/3", "-2", "sqrt(2)")
AT_INFINITY = """
    (y + C)^C; 1/(y^2 + C); log(y + C); log(y)^2; sin(C*y + C); cos(C*y)^2; exp(C/y); atan(C*y);
    (1 + C/y)^y; sqrt(y + 1) - sqrt(y); 1/(3*y + 1) - 1/(3*y + 2); 1/(1 + y^(1/2)); asinh(C*y);
    gamma(y + C)/gamma(y + C); binomial(2*y, y)/4^y; y^y*exp(-y)/y!; gamma(y/2 + C)^2*2^y/y!;
    harmonic(y); harmonic(y, 2); polygamma(2, y + C); zeta(3/2, 2*y); besselj(C, y);
    bessely(C, 2*y);
    besselj(1, C*y); exp(-y)*besseli(C, y); exp(y)*besselk(C, y); erf(C/y); tan(C + 1/y); 0.99^y;
    Abs(C - y); Max(y, C); sinc(y); beta(y, C); cosh(y)*exp(-y); y^(1/y); (log(y) + y)^C
"""
AT_WHOLE_NUMBERS = "(-1)^y; binomial(C, y); chebyshevu(y, 1/3); (2*y - 1)!!/(2*y)!!; rf(C, y)/y!"
AT_ZERO = """
    y^C; (y + C)^C; log(y); log(sin(y)); y^y; exp(C*sqrt(y)); 1/(exp(y) - 1); (1 - cos(y))/y^2;
    acos(1 - y); asin(y - 1); atanh(1 - y); besselj(C, y); besseli(-1, y); besselk(1/3, y);
    bessely(1/3, y); gamma(1 + y); erf(y)/y; hyp2f1(C, 1, 3, y); exp(-1/y); sin(1/y); cot(y);
    sqrt(9*(y + 1/3)^2 - 1); 1 + cos(pi + y); sqrt(-y); log(-y - 1); Heaviside(-y); legendre(3, y)
"""


def random_term(generator, table):
    factors = [generator.choice(table.split(";")).strip() for _ in range(generator.randint(1, 2))]
    text = generator.choice((") * (", ") * (", ") + (", ") / (")).join(factors)
    while "C" in text:
        text = text.replace("C", f"({generator.choice(CONSTANTS)})", 1)
    return f"(({text}))"


def value(text, **point):
    parts = (ball(enclose(node(part, parse(text)), point, 100)) for part in ("re", "im"))
    return acb(*parts)


def expansion_at(terms, algebra, t):
    total, t = acb(0), ball(t)
    for term in terms:
        series = term.series
        inside = series.polynomial(t) + t**series.length * series.rest
        exponent = (algebra.growth(term) - ball(term.rate.factorials) * t.log()) / t
        total += inside * exponent.exp() * acb(t) ** term.order * (-t.log()) ** term.logs
    return total


def test_random_expansions_hold_their_values(count=150, seed=1):
    generator, expanded = random.Random(seed), 0
    for _ in range(count):
        end = generator.choice((None, parse("0")))
        text = random_term(generator, AT_ZERO if end else f"{AT_INFINITY}; {AT_WHOLE_NUMBERS}")
        start, length = generator.choice((8, 32, 256)), generator.randint(1, 6)
        with working_precision(100):
            algebra = ExpansionAlgebra(
                Scale(1 / arb(start), length), Run({}, compiled), end is None
            )
            try:
                terms = Expander(algebra, "y", 1, end).of(normal(parse(text)))
            except (NoBound, Undefined):
                continue
            expanded += 1
            for n in (start, start + 1, 3 * start):
                wanted = value(text, y=Fraction(1, n) if end else n)
                assert expansion_at(terms, algebra, Fraction(1, n)).overlaps(wanted), (text, n)
    assert expanded > count // 2


def test_random_tails_differ_by_what_lies_between_them(count=45, seed=2):
    generator, bounded = random.Random(seed), 0
    for _ in range(count):
        kind, near = generator.choice(("sum", "integral", "end")), generator.choice((8, 32))
        tables = {"sum": f"{AT_INFINITY}; {AT_WHOLE_NUMBERS}", "integral": AT_INFINITY}
        text = random_term(generator, tables.get(kind, AT_ZERO))
        text += generator.choice(("", "*y" if kind == "end" else "/y^2"))
        body, run, far = normal(parse(text)), Run({}, compiled), 2 * near
        try:
            with working_precision(generator.choice((8, 30))):
                if kind == "sum":
                    tails = [series_tail(body, "y", start, 1, run) for start in (near, far)]
                else:
                    end = parse("0") if kind == "end" else None
                    tails = [integral_tail(body, "y", end, n, 1, 8, run) for n in (near, far)]
        except (NoBound, Undefined):
            continue
        between = {
            "sum": f"Sum({text}, (y, {near}, {far - 1}))",
            "integral": f"Integral({text}, (y, {near}, {far}))",
            "end": f"Integral({text}, (y, 1/{far}, 1/{near}))",
        }
        bounded += 1
        with working_precision(100):
            assert (tails[0] - tails[1]).overlaps(value(between[kind])), (kind, text, near)
    assert bounded > count // 3
