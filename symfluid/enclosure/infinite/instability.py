"""Why a chain has no proof of stability. It is called unstable only where that is certain.

Far out, the jumps of a chain with no falls tend to a random walk whose steps depend on the kind.
Let its mean step be d in a closed class of kinds. By Poisson's equation there is an h for which
n + h(kind) has the mean step d from each of these kinds, and its steps are bounded.

If d > 0 the jumps are transient, whatever the rates. If d = 0 and the rates are constant, this is
a martingale, and the mean time to come back is infinite. A mean rise of n in time shows neither:
a chain that grows at the rate n and is reset at a constant rate is positive recurrent.
"""

from collections.abc import Iterator, Mapping

from flint import fmpq, fmpq_mat

from symfluid.core.errors import UnstableError
from symfluid.core.graphs import closure
from symfluid.enclosure.infinite.chain import MAX_LISTED, Kind, Pattern, Step, UnboundedChain
from symfluid.enclosure.infinite.rational import Rational

# The steps from each kind that keep a chance as the height grows, with that chance.
Walk = Mapping[Kind, list[tuple[fmpq, Step]]]


def not_stable(chain: UnboundedChain) -> UnstableError:
    name = chain.variable
    if change := _escape(chain.patterns):
        return UnstableError(
            f"unstable: once {name} is large, it changes {change}, which must be negative; "
            f"make the moves that lower {name} faster, or bound {name}"
        )
    return UnstableError(
        f"the chain is not shown to be stable: that needs the chance of a large {name} to fall "
        f"geometrically, clearly so within {MAX_LISTED:,} states, exit rates that do not tend to "
        "0, and all states to lead to each other; look for a missing transition, "
        f"lower the load, or bound {name}"
    )


def _escape(patterns: Mapping[Kind, Pattern]) -> str | None:
    """The least mean change of the height in a closed class, if it proves the chain unstable."""
    if any(pattern.falls or not pattern.steps for pattern in patterns.values()):
        return None
    walk = {kind: _lasting_steps(pattern) for kind, pattern in patterns.items()}
    law = min(_closed_laws(walk), key=lambda law: _mean_step(walk, law))
    rise = _mean_step(walk, law)
    if rise >= 0 and all(step.rate.is_constant for p in patterns.values() for step in p.steps):
        time = sum((law[kind] / patterns[kind].exit_rate(0) for kind in law), fmpq())
        return f"at a mean rate of about {float(rise / time):.4g}"
    return f"by a mean of about {float(rise):.4g} in each transition" if rise > 0 else None


def _lasting_steps(pattern: Pattern) -> list[tuple[fmpq, Step]]:
    total = pattern.exit_rate
    chances = ((_limit(step.rate / total), step) for step in pattern.steps)
    return [(chance, step) for chance, step in chances if chance]


def _limit(bounded: Rational) -> fmpq:
    degree = bounded.bottom.degree()
    return fmpq(bounded.top[degree] / bounded.bottom[degree])


def _closed_laws(walk: Walk) -> Iterator[dict[Kind, fmpq]]:
    """The stationary law of the kinds in each closed class."""
    reach = {kind: closure([kind], lambda at: (s.kind for _, s in walk[at])) for kind in walk}
    for root, kinds in reach.items():
        if root != min(kinds) or any(root not in reach[kind] for kind in kinds):
            continue
        place = {kind: i for i, kind in enumerate(sorted(kinds))}
        balance, ends = fmpq_mat(len(place), len(place)), fmpq_mat(len(place), 1)
        for kind, i in place.items():
            balance[i, i] -= 1
            for chance, step in walk[kind]:
                balance[place[step.kind], i] += chance
            # The sum of the law takes the place of the first balance, which the others imply.
            balance[0, i] = ends[0, 0] = 1
        law = balance.solve(ends)
        yield {kind: law[i, 0] for kind, i in place.items()}


def _mean_step(walk: Walk, law: Mapping[Kind, fmpq]) -> fmpq:
    return sum((law[k] * chance * step.rise for k in law for chance, step in walk[k]), fmpq())
