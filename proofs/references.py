"""The texts that the catalogue draws on, by the short names that its sources use."""

REFERENCES = {
    "Barbot–Sericola": (
        "N. Barbot and B. Sericola, “Stationary solution to the fluid queue fed by an M/M/1 "
        "queue”, INRIA research report RR-4281, October 2001 (HAL inria-00072306). Also in "
        "Journal of Applied Probability 39 (2002), 359–369; places are those of the report."
    ),
    "Ammar": (
        "S. I. Ammar, “New simple stationary solution of a fluid queue driven by an M/M/1 queue”, "
        "Elixir, 2015."
    ),
    "Primer": (
        "An introduction to fluid queues in two examples. Our copy has no title, author or date. "
        "Its first reference is E. A. van Doorn and W. R. W. Scheinhardt, “Analysis of birth-death "
        "fluid queues”, Proceedings of the Applied Mathematics Workshop, Korea Advanced Institute "
        "of Science and Technology, Taejon, 1996, 13–29."
    ),
    "Parthasarathy–Sericola–Vijayashree": (
        "P. R. Parthasarathy, B. Sericola and K. V. Vijayashree, “Transient analysis of a fluid "
        "queue driven by a birth and death process suggested by a chain sequence”, revised "
        "30 August 2004. Our copy names no journal."
    ),
    "Anick–Mitra–Sondhi": (
        "D. Anick, D. Mitra and M. M. Sondhi, “Stochastic theory of a data-handling system with "
        "multiple sources”, Bell System Technical Journal 61 (1982), 1871–1894. We have no copy."
    ),
    "Kosten": (
        "L. Kosten, “Stochastic theory of a multi-entry buffer (I)”, Delft Progress Report, "
        "1974. We have no copy."
    ),
    "Energy slides": (
        "Nikhil A. P., M. Telek and Deepak T. G., “M/M/1/N queues with energy required service "
        "and phase type vacation time”, slides, 19 January 2024."
    ),
}


def reference_for(source: str) -> str | None:
    """None for a classical identity, and for a formula that is derived here."""
    named = (text for name, text in REFERENCES.items() if name.lower() in source.lower())
    return next(named, None)
