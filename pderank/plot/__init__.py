"""Pictures of ranks, densities and convergence. They need the "plot" extra.

Each function draws on `ax`, or on Matplotlib's current axes, and returns those axes.
"""

from pderank.plot._agreement import agreement
from pderank.plot._convergence import convergence
from pderank.plot._density import density
from pderank.plot._fronts import fronts

__all__ = ["agreement", "convergence", "density", "fronts"]
