"""The cases of version 1 of the suites. A released version never changes: add a version instead.

A case is a name, a family with its parameters, and measures with their sweeps, all spelt as for
`symfluid eval`. Every number is a double and has at most 15 significant digits, so that it
survives any backend that reads it and prints it again. Near-critical cases therefore use large
whole rates in place of long fractions.
"""

from typing import NamedTuple


class CaseSet(NamedTuple):
    name: str
    model: str
    measures: str


TINY = "9.5367431640625e-7"  # 2^-20
SMALL = "0.0009765625"  # 2^-10
MOMENTS = "mean; variance; moment n=3"
FULL = "overflow; loss_rate; empty; mean"

_MM1 = (
    CaseSet(
        "everyday",
        "mm1 lam=2 mu=5 r=2 c=1",
        f"tail x=0.5,10; cdf x=3; pdf x=2; joint j=0,3 x=1; empty; {MOMENTS}; mean j=1; "
        "quantile p=0.875; decay_rate; delay_cdf x=3; delay_tail x=3; delay_moment n=2",
    ),
    CaseSet("everyday-light-load", "mm1 lam=1 mu=5 r=2 c=1", "tail x=1,10; mean; decay_rate"),
    CaseSet("everyday-finite-buffer", "mm1 lam=2 mu=5 r=2 c=1 B=10", f"cdf x=4; {FULL}"),
    CaseSet("deep-tail", "mm1 lam=1,2 mu=5 r=2 c=1", f"tail x=100,400; tail_quantile p={TINY}"),
    CaseSet("tail-below-doubles", "mm1 lam=2 mu=5 r=2 c=1", "tail x=1440,10000,1e9"),
    CaseSet("tiny-level", "mm1 lam=2 mu=5 r=2 c=1", f"joint j=1,7 x={TINY}; pdf x={TINY}"),
    CaseSet("high-state", "mm1 lam=2 mu=5 r=2 c=1", "joint j=50,400 x=100"),
    CaseSet("high-moment", "mm1 lam=2 mu=5 r=2 c=1", "moment n=10,50"),
    CaseSet(
        "near-critical-load",
        "mm1 lam=499999999 mu=1000000000 r=2 c=1",
        "tail x=0.5,100; empty; mean; decay_rate",
    ),
    CaseSet("pole-meets-branch-point", "mm1 lam=1 mu=4 r=2 c=1", "tail x=1,10,500; decay_rate"),
    CaseSet(
        "pole-next-to-branch-point",
        "mm1 lam=999999,1000001 mu=4000000 r=2000000 c=1000000",
        "tail x=10,500; decay_rate",
    ),
    CaseSet("queue-near-saturation", "mm1 lam=999 mu=1000 r=2001 c=2000", "tail x=1,1000; mean"),
    CaseSet("stiff-rates", f"mm1 lam={SMALL} mu=1048576 r=1024 c=1", f"tail x={SMALL},0.25; mean"),
    CaseSet("zero-net-rate", "mm1 lam=2 mu=5 r=1 c=1", "tail x=1; empty; mean"),
    CaseSet("tiny-buffer", f"mm1 lam=2 mu=5 r=2 c=1 B={TINY}", FULL),
    CaseSet("huge-buffer", "mm1 lam=2 mu=5 r=2 c=1 B=1000", f"tail x=999; {FULL}"),
    CaseSet("overloaded-finite-buffer", "mm1 lam=1 mu=5 r=5,8 c=1 B=3", f"cdf x=1; {FULL}"),
)

_INFINITE_BIRTH_DEATH = (
    CaseSet(
        "everyday-two-servers",
        "infinite-birth-death birth=[1] death=[3,6] r0=-1 r=1",
        f"tail x=1,5; joint j=0,2 x=1; pdf x=1; empty; {MOMENTS}; quantile p=0.875; decay_rate",
    ),
    CaseSet(
        "everyday-discouraged-arrivals",
        "infinite-birth-death birth=[2,1,0.5] death=[4] r0=-2 r=1",
        "cdf x=0.5,2; mean",
    ),
    CaseSet("deep-tail", "infinite-birth-death birth=[1] death=[3,6] r0=-1 r=1", "tail x=50,300"),
    CaseSet(
        "near-critical-load",
        "infinite-birth-death birth=[1] death=[3,6] r0=-1048576 r=2621439",
        "tail x=1,1e12; empty; mean",
    ),
    CaseSet(
        "stiff-rates",
        f"infinite-birth-death birth=[{SMALL},1024,1] death=[4096,0.125,64] r0=-1 r=1",
        "tail x=1,100; mean",
    ),
)

_ON_OFF = (
    CaseSet(
        "everyday",
        "on-off lam=1 mu=3 r0=-1 r1=2",
        f"tail x=0.5,2; cdf x=2; pdf x=1; joint j=0,1 x=1; empty; {MOMENTS}; "
        "quantile p=0.875; decay_rate",
    ),
    CaseSet("everyday-finite-buffer", "on-off lam=1 mu=3 r0=-1 r1=2 B=2", f"cdf x=1; {FULL}"),
    CaseSet(
        "deep-tail", "on-off lam=1 mu=3 r0=-1 r1=2", f"tail x=100,1000; tail_quantile p={TINY}"
    ),
    CaseSet("tail-below-doubles", "on-off lam=1 mu=3 r0=-1 r1=2", "tail x=1440,1e9"),
    CaseSet("tiny-level", "on-off lam=1 mu=3 r0=-1 r1=2", f"joint j=1 x={TINY}"),
    CaseSet("heavy-load", "on-off lam=1 mu=3 r0=-1024 r1=3071", "tail x=1,1e7; empty; mean"),
    CaseSet(
        "near-critical-load",
        "on-off lam=1 mu=3 r0=-1000000000 r1=2999999999",
        "tail x=1,1e18; empty; mean; decay_rate",
    ),
    CaseSet("stiff-rates", f"on-off lam={TINY} mu=1048576 r0=-1 r1=1024", "tail x=0,0.125; mean"),
    CaseSet("zero-rate", "on-off lam=1 mu=3 r0=-1 r1=0", "tail x=1; empty"),
    CaseSet("zero-drift", "on-off lam=1 mu=3 r0=-1 r1=3 B=2", f"cdf x=1; {FULL}"),
    CaseSet("tiny-buffer", f"on-off lam=1 mu=3 r0=-1 r1=2 B={TINY}", FULL),
    CaseSet("huge-buffer", "on-off lam=1 mu=3 r0=-1 r1=2,5 B=1000", FULL),
)

_SOURCES = "birth-death birth=[4,3.5,3,2.5,2,1.5,1,0.5] death=[1,2,3,4,5,6,7,8]"
MULTIPLEXER = f"{_SOURCES} rates=[-3.5,-2.5,-1.5,-0.5,0.5,1.5,2.5,3.5,4.5]"
_BIRTH_DEATH = (
    CaseSet(
        "everyday-multiplexer",
        MULTIPLEXER,
        f"tail x=1,5; cdf x=1; pdf x=1; joint j=0,8 x=1; empty; {MOMENTS}; decay_rate",
    ),
    CaseSet("everyday-finite-buffer", f"{MULTIPLEXER} B=4", FULL),
    CaseSet("deep-tail", MULTIPLEXER, f"tail x=50,500; tail_quantile p={TINY}"),
    CaseSet("tiny-level", MULTIPLEXER, f"joint j=8 x={SMALL}"),
    CaseSet(
        "zero-rate", f"{_SOURCES} rates=[-4,-3,-2,-1,0,1,2,3,4]", "tail x=1; joint j=4 x=1; mean"
    ),
    CaseSet(
        "near-critical-load",
        "birth-death birth=[2,1] death=[1,2] rates=[-16777216,-1,16777216]",
        "tail x=1,1e14; empty; mean",
    ),
    CaseSet(
        "stiff-rates",
        f"birth-death birth=[{TINY},1024,{TINY}] death=[8192,{SMALL},1048576] "
        f"rates=[-1,{SMALL},5,1024]",
        "tail x=1,100; empty; mean",
    ),
    CaseSet("tiny-buffer", f"{MULTIPLEXER} B={TINY}", FULL),
    CaseSet("huge-buffer", f"{MULTIPLEXER} B=500", FULL),
)

FOUR = "markov generator=[[-3,1,1,1],[2,-3,1,0],[1,1,-4,2],[3,0,1,-4]]"
CYCLE = "markov generator=[[-1,1,0,0],[0,-1,1,0],[0,0,-1,1],[1,0,0,-1]]"
_MARKOV = (
    CaseSet(
        "everyday",
        f"{FOUR} rates=[-4,1,-1,3]",
        f"tail x=0.5,4; cdf x=1; pdf x=1; joint j=1 x=0.5; empty; {MOMENTS}; "
        "quantile p=0.875; decay_rate",
    ),
    CaseSet("everyday-finite-buffer", f"{FOUR} rates=[-4,1,-1,3] B=4", f"cdf x=1; {FULL}"),
    CaseSet(
        "everyday-delay",
        f"{FOUR} inflow=[0,5,3,7] outflow=[4,4,4,4]",
        "delay_cdf x=0.5; delay_tail x=2; delay_moment n=1,2",
    ),
    CaseSet("deep-tail", f"{FOUR} rates=[-4,1,-1,3]", "tail x=50,400"),
    CaseSet("zero-rate", f"{FOUR} rates=[-3,1,0,3]", "tail x=1; joint j=2 x=0.5; empty; mean"),
    CaseSet("tiny-rate", f"{FOUR} rates=[-3,1,{TINY},3]", f"tail x=1; joint j=2 x={TINY}; mean"),
    CaseSet("complex-eigenvalues", f"{CYCLE} rates=[-8,1,1,1]", "tail x=1,20; pdf x=3; mean"),
    CaseSet(
        "repeated-eigenvalues",
        "markov generator=[[-3,1,1,1],[4,-4,0,0],[4,0,-4,0],[4,0,0,-4]] rates=[-1,1,1,1]",
        "tail x=1,20; joint j=2 x=1; mean",
    ),
    CaseSet(
        "near-critical-load",
        f"{CYCLE} rates=[-6000001,1000000,2000000,3000000]",
        "tail x=1,1e13; empty; mean",
    ),
    CaseSet(
        "stiff-rates",
        "markov generator=[[-1,1,0],[1048576,-1048577,1],[0,0.0625,-0.0625]] rates=[-1,1024,1]",
        "tail x=1,1000; empty; mean",
    ),
    CaseSet(
        "boundary-generator",
        f"{CYCLE} rates=[-4,1,-1,2] "
        "boundary_generator=[[-4,2,2,0],[1,-1,0,0],[1,0,-2,1],[0,0,1,-1]]",
        "tail x=1; empty; mean",
    ),
    CaseSet("zero-drift", f"{CYCLE} rates=[-6,1,2,3] B=8", f"cdf x=1; {FULL}"),
    CaseSet("tiny-buffer", f"{FOUR} rates=[-4,1,-1,3] B={TINY}", FULL),
    CaseSet("huge-buffer", f"{FOUR} rates=[-4,1,-1,3] B=400", FULL),
    CaseSet("overloaded-huge-buffer", f"{FOUR} rates=[-1,1,0,3] B=100", FULL),
)

SERVER = (
    "energy generator=[[-8,4,4],[3,-12,9],[2,0,-2]] inflow=[3,2,1] "
    "alpha=[0.25,0.75] A=[[-2,1],[0,-3]]"
)
_ENERGY = (
    CaseSet(
        "everyday",
        f"{SERVER} lam=2 mu=3 N=2 d=4",
        "tail x=1; cdf x=0.5; joint j=0 x=1; mean; mean j=1; moment n=2; queue_length n=0,2; "
        "vacation; cycle_time; laplace s=1",
    ),
    CaseSet("deep-tail", f"{SERVER} lam=2 mu=3 N=2 d=4", "tail x=100,1000"),
    CaseSet("zero-rate", f"{SERVER} lam=2 mu=3 N=2 d=3", "tail x=1; mean; vacation"),
    CaseSet("repeated-eigenvalues", f"{SERVER} lam=2 mu=3 N=3 d=4", "tail x=1; queue_length n=3"),
    # The queue is stable for d > 817/290 = 2.817241…
    CaseSet("near-critical-load", f"{SERVER} lam=2 mu=3 N=2 d=2.8173828125", "mean; vacation"),
    CaseSet("stiff-rates", f"{SERVER} lam=4096 mu=0.125 N=2 d=4", "tail x=1; queue_length n=0"),
)

_CHAIN_SEQUENCE = (
    CaseSet(
        "everyday",
        "chain-sequence beta=0.125 r0=-1 r=1",
        "empty t=1,5; joint j=0,2 x=1 t=3; cdf x=1 t=3; tail x=4 t=5; mean t=2",
    ),
    CaseSet("largest-beta", "chain-sequence beta=0.25 r0=-1 r=2", "empty t=2; tail x=1 t=3"),
    CaseSet("deep-tail-in-time", "chain-sequence beta=0.125 r0=-1 r=1", "empty t=100,1000,1e6"),
    CaseSet("tiny-time", "chain-sequence beta=0.125 r0=-1 r=1", f"tail x=0 t={TINY}"),
    CaseSet("stiff-rates", f"chain-sequence beta={SMALL} r0=-1024 r=1", "empty t=10; tail x=1 t=4"),
)

_TRANSIENT = (
    CaseSet(
        "everyday",
        "on-off lam=1 mu=3 r0=-1 r1=2",
        "cdf x=0.5 t=2; tail x=0.5 t=2 start=1; joint j=1 x=1 t=2; empty t=2; mean t=2",
    ),
    CaseSet("everyday", "mm1 lam=1 mu=4 r=2 c=1", "tail x=0.5 t=2; empty t=2; mean t=2"),
    CaseSet("everyday", "infinite-birth-death birth=[1] death=[3,6] r0=-1 r=1", "cdf x=0.5 t=2"),
    CaseSet("everyday", MULTIPLEXER, "tail x=0.5 t=1"),
    CaseSet("zero-rate", f"{FOUR} rates=[1,-2,0,3]", "cdf x=0.5 t=1; empty t=1"),
    CaseSet("atom-at-full-speed", "on-off lam=1 mu=3 r0=-1 r1=2", "tail x=3.9375,4 t=2 start=1"),
    CaseSet("deep-tail", "on-off lam=1 mu=3 r0=-1 r1=2", "tail x=39 t=20"),
    CaseSet("tiny-time", "on-off lam=1 mu=3 r0=-1 r1=2", f"tail x=0 t={TINY}; mean t={TINY}"),
    CaseSet("overloaded", "on-off lam=3 mu=1 r0=-1 r1=2", "empty t=20; mean t=20"),
)

BY_FAMILY = {
    "mm1": _MM1,
    "infinite-birth-death": _INFINITE_BIRTH_DEATH,
    "on-off": _ON_OFF,
    "birth-death": _BIRTH_DEATH,
    "markov": _MARKOV,
    "energy": _ENERGY,
    "chain-sequence": _CHAIN_SEQUENCE,
    "transient": _TRANSIENT,
}
