"""Version 1 of the suite `diagram`, in the spelling of `suite_cases`, on the gallery's models.

It is no part of the default suite, since a backend needs a reader of diagrams for it.
"""

from symfluid.oracle.suite_cases import CaseSet

DIAGRAM = (
    CaseSet("everyday-sources", "anick-mitra-sondhi lam=0.375", "tail x=2; mean; delay_tail x=0.5"),
    CaseSet("everyday-infinite-server", "kosten", "tail x=2; joint j=4 x=0.5; mean; decay_rate"),
    CaseSet("everyday-reset", "catastrophes", "tail x=2; pdf x=1; quantile p=0.875; tail x=1 t=1"),
    CaseSet("everyday-two-chains", "producers-and-consumers", "tail x=2; joint j=[4,1] x=1"),
    CaseSet(
        "failures-only-while-working",
        "two-machine-line v1=1.125 p1=0.03125 p2=0.015625 r1=0.125 r2=0.125",
        "overflow; empty; mean; joint j=[1,0] x=5",
    ),
    # A fixed cut gets these wrong, however many digits its solver has.
    CaseSet("far-tail-beyond-any-cut", "kosten", "tail x=200"),
    CaseSet("far-state", "discouraged-arrivals", "joint j=40 x=50"),
    CaseSet("drain-only-just-enough", "kosten c=2.0009765625", "empty; mean"),
    CaseSet("large-population", "kosten lam=16 c=24.5", "tail x=0; mean"),
    CaseSet("overload-held-by-resets", "catastrophes lam=4 xi=8 r0=-4", "tail x=2; mean"),
    CaseSet("state-of-rate-zero", "mmc c=3 lam=0.5 C=1", "pdf x=1; pdf j=1 x=1; empty"),
    CaseSet("infinitely-many-draining", "vacations mu=8 theta=8", "tail x=2; joint j=[2,0] x=0.5"),
    CaseSet("unbounded-retrials", "retrials mu=16", "tail x=2; empty"),
    CaseSet("jumps-up", "batch-arrivals mu=32", "tail x=2; laplace s=0.5"),
    CaseSet("zero-drift", "kosten c=2 B=4", "overflow; loss_rate; mean"),
    CaseSet("unstable-chain-in-time", "batch-arrivals mu=1", "tail x=1 t=1; mean t=1"),
)
