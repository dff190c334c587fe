"""Barbot and Sericola, "Stationary solution to the fluid queue fed by an M/M/1 queue" (2001)."""

from . import barbot_sericola_kernels, barbot_sericola_solution

TITLE = "Barbot and Sericola: the fluid queue fed by an M/M/1 queue"
CLAIMS = barbot_sericola_kernels.CLAIMS + barbot_sericola_solution.CLAIMS
