"""The cases that version 2 of the suites adds, in the spelling of `suite_cases`."""

from symfluid.oracle.suite_cases import (
    CYCLE,
    FOUR,
    FULL,
    MOMENTS,
    MULTIPLEXER,
    SERVER,
    SMALL,
    TINY,
    CaseSet,
)

_BUSY = "busy_moment n=1,2; busy_laplace s=0.5"

_MM1 = (
    CaseSet(
        "everyday-transforms",
        "mm1 lam=2 mu=5 r=2 c=1",
        f"laplace s=0.5; laplace s=2 j=0,3; pdf x=1 j=0,3; {_BUSY}; busy_cdf x=1; busy_tail x=10; "
        "effective_bandwidth s=0.25,4",
    ),
    CaseSet(
        "everyday-finite-buffer-transforms", "mm1 lam=2 mu=5 r=2 c=1 B=3", f"laplace s=0.5; {_BUSY}"
    ),
    CaseSet("long-busy-period", "mm1 lam=2 mu=5 r=2 c=1", "busy_tail x=10000; busy_moment n=20"),
    CaseSet("near-critical-busy-period", "mm1 lam=499999999 mu=1000000000 r=2 c=1", _BUSY),
)

_INFINITE_BIRTH_DEATH = (
    CaseSet(
        "everyday-transforms",
        "infinite-birth-death birth=[1] death=[3,6] r0=-1 r=1",
        "laplace s=0.5; laplace s=2 j=2; pdf x=1 j=0,2",
    ),
)

_SOURCE = "on-off lam=1 mu=3 r0=-1"
_ON_OFF = (
    CaseSet(
        "everyday-transforms",
        f"{_SOURCE} r1=2",
        f"laplace s=0.5; laplace s=2 j=1; pdf x=1 j=0,1; {_BUSY}; busy_cdf x=1; busy_tail x=10; "
        "effective_bandwidth s=0.25,4",
    ),
    CaseSet(
        "everyday-passage",
        f"{_SOURCE} r1=2 B=4",
        "passage_mean x=0,4 start=1 level=1; passage_laplace x=0,4 start=0 level=1 s=0.5; "
        f"hit_probability x=4 start=0,1 level=1; {_BUSY}; busy_tail x=8; laplace s=0.5",
    ),
    CaseSet(
        "rare-overflow",
        f"{_SOURCE} r1=2",
        "passage_mean x=100,1000 start=0 level=0; hit_probability x=1000 start=1 level=0",
    ),
    CaseSet(
        "zero-drift-passage",
        f"{_SOURCE} r1=3 B=1048576",
        f"passage_mean x=0,1048576 start=1 level=1; {_BUSY}",
    ),
    CaseSet("overloaded-passage", f"{_SOURCE} r1=6", "passage_laplace x=0 start=1 level=2 s=0,1"),
    CaseSet("tiny-bandwidth-parameter", f"{_SOURCE} r1=3", f"effective_bandwidth s={TINY}"),
)

_BIRTH_DEATH = (
    CaseSet(
        "everyday-transforms",
        MULTIPLEXER,
        f"laplace s=0.5; pdf x=1 j=8; {_BUSY}; effective_bandwidth s=0.5; "
        "passage_mean x=0,5 start=4 level=1; psi i=8 j=0,3",
    ),
    CaseSet("rare-overflow", MULTIPLEXER, "passage_mean x=250 start=0 level=0"),
)

_THREE = "[[-2,1,1],[2,-3,1],[1,2,-3]]"
_OTHER = "[[-1,1,0],[4,-5,1],[3,1,-4]]"
_NOISY = f"markov generator={_THREE} rates=[-3,1,2] variances="
_MARKOV = (
    CaseSet(
        "everyday-transforms",
        f"{FOUR} rates=[-4,1,-1,3]",
        f"laplace s=0.5; laplace s=2 j=1; pdf x=1 j=0,3; {_BUSY}; busy_cdf x=0.5; busy_tail x=2; "
        "effective_bandwidth s=0.25",
    ),
    CaseSet(
        "everyday-passage",
        f"{FOUR} rates=[-3,1,0,3] B=4",
        "passage_mean x=0,4 start=2 level=1; passage_laplace x=0,4 start=1 level=1 s=0.5; "
        f"hit_probability x=4 start=0,3 level=1; {_BUSY}",
    ),
    CaseSet(
        "everyday-full-generator",
        f"markov generator={_THREE} rates=[-1,1,2] B=3 full_generator={_OTHER}",
        f"cdf x=1; {FULL}",
    ),
    CaseSet(
        "everyday-noise",
        f"{_NOISY}[1,0,0.5]",
        f"tail x=2.5; joint j=1 x=1.5; pdf x=1; {MOMENTS}; laplace s=0.5; decay_rate",
    ),
    CaseSet(
        "everyday-noise-finite-buffer", f"{_NOISY}[0,2,0] B=3", f"cdf x=1; pdf x=1 j=1; {FULL}"
    ),
    CaseSet("tiny-noise", f"{_NOISY}[{TINY},0,{TINY}] B=3", f"cdf x={TINY},1; mean"),
    CaseSet("noise-huge-buffer", f"{_NOISY}[1,0,0.5] B=400", "tail x=1,300; overflow; mean"),
    CaseSet(
        "rare-overflow",
        f"{FOUR} rates=[-4,1,-1,3]",
        "passage_mean x=400 start=0 level=0; hit_probability x=400 start=1 level=0",
    ),
    CaseSet(
        "zero-drift-passage",
        f"{CYCLE} rates=[-6,1,2,3] B=8",
        f"passage_mean x=0,8 start=1 level=1; hit_probability x=8 start=1 level=1; {_BUSY}",
    ),
    CaseSet(
        "near-critical-busy-period", f"{CYCLE} rates=[-6000001,1000000,2000000,3000000]", _BUSY
    ),
)

_ENERGY = (CaseSet("everyday-transforms", f"{SERVER} lam=2 mu=3 N=2 d=4", "pdf x=1 j=0,2"),)

_REGIMES = f"multi-regime thresholds=[1] generators=[{_THREE},{_OTHER}] rates="
_THROTTLED = "multi-regime generators=[[[-1,1],[3,-3]],[[-1,1],[3,-3]]] thresholds="
_AROUND = "cdf x=0.5,1; tail x=2.5; joint j=1 x=1.5; pdf x=1.5"
_MULTI_REGIME = (
    CaseSet(
        "everyday",
        f"{_REGIMES}[[-1,2,1],[-2,1,3]]",
        f"{_AROUND}; empty; {MOMENTS}; laplace s=0.5; quantile p=0.875; decay_rate",
    ),
    CaseSet("everyday-finite-buffer", f"{_REGIMES}[[-1,2,1],[-2,1,3]] B=3", f"{_AROUND}; {FULL}"),
    CaseSet("threshold-holds", f"{_REGIMES}[[-1,2,1],[-2,-1,3]] B=3", f"{_AROUND}; {FULL}"),
    CaseSet("threshold-repels", f"{_REGIMES}[[-1,2,1],[2,-1,3]] B=3", f"{_AROUND}; {FULL}"),
    CaseSet("zero-rate", f"{_REGIMES}[[-1,0,1],[-2,1,3]] B=3", f"{_AROUND}; {FULL}"),
    CaseSet("zero-drift", f"{_THROTTLED}[2] rates=[[-1,3],[-1,1]] B=4", f"cdf x=1,3; {FULL}"),
    CaseSet("deep-tail", f"{_THROTTLED}[2] rates=[[-1,3],[-1,1]]", "tail x=10,300"),
    CaseSet("thin-regime", f"{_THROTTLED}[{TINY}] rates=[[-1,6],[-1,1]] B=4", FULL),
    CaseSet("wide-regimes", f"{_THROTTLED}[200] rates=[[-1,6],[-1,1]] B=400", FULL),
)

# Patterns that are usual in tests of Riccati solvers. The rates scale a whole generator to them.
_ENTRIES = "psi i=0,1 j=2,3; k i=0,1 j=0; u i=2,3 j=2"
_EVEN = "markov generator=[[-3,1,1,1],[1,-3,1,1],[1,1,-3,1],[1,1,1,-3]]"
_FAST_PAIR = "markov generator=[[-3,1,1,1],[1,-3,1,1],[1,1,-100002,100000],[1,1,100000,-100002]]"
_UNEVEN = "markov generator=[[-30,1,19,10],[1,-30,19,10],[15,15,-30,0],[29,1,0,-30]]"
_CASCADE = (
    f"birth-death birth=[{SMALL},{SMALL},{SMALL},{SMALL},{SMALL}] death=[1,1,1,1,1] "
    "rates=[-1,-1,-1,1,1,1]"
)


def _many_draining_states() -> str:
    """Two filling states, and 18 draining ones that mix 10,000 times as fast."""
    rows = [
        [int(i != j) * (10_000 if min(i, j) > 1 else max(i, j) > 1) for j in range(20)]
        for i in range(20)
    ]
    for i, row in enumerate(rows):
        row[i] = -sum(row)
    return f"markov generator={rows} rates={[1000] * 2 + [-1000] * 18}".replace(", ", ",")


_RICCATI = (
    CaseSet("everyday-riccati", f"{FOUR} rates=[1,3,-4,-5]", _ENTRIES),
    CaseSet("null-recurrent", f"{_EVEN} rates=[1000,1000,-1000,-1000]", _ENTRIES),
    CaseSet(
        "null-recurrent-widely-scaled", f"{_FAST_PAIR} rates=[1000,1000,-1000,-1000]", _ENTRIES
    ),
    CaseSet("weakly-recurrent", f"{_EVEN} rates=[1e9,2e9,-1e9,-2000000001]", _ENTRIES),
    CaseSet("weakly-transient", f"{_UNEVEN} rates=[10000,10000,-10000,-10000]", _ENTRIES),
    CaseSet("barely-transient", f"{_EVEN} rates=[1e9,2000000001,-1e9,-2e9]", _ENTRIES),
    CaseSet("strongly-recurrent", _many_draining_states(), "psi i=0 j=2; k i=0 j=0,1; u i=2 j=2"),
    CaseSet("widely-scaled-rates", f"{FOUR} rates=[{TINY},1024,-1048576,-{SMALL}]", _ENTRIES),
    CaseSet("tiny-entries", _CASCADE, "psi i=3,5 j=0,2; k i=5 j=3; u i=0,2 j=0"),
)

ADDED = {
    "mm1": _MM1,
    "infinite-birth-death": _INFINITE_BIRTH_DEATH,
    "on-off": _ON_OFF,
    "birth-death": _BIRTH_DEATH,
    "markov": _MARKOV,
    "energy": _ENERGY,
    "multi-regime": _MULTI_REGIME,
    "riccati": _RICCATI,
}
