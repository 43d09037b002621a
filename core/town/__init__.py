"""A made-up town, to try Mainstem on and to benchmark it."""

from __future__ import annotations

from numbers import Integral

import numpy as np

from ..errors import OptionError
from ..limits import MAX_ELEMENTS
from ..model import Network
from .assemble import assemble, count_works_pipes
from .mains import design_mains
from .streets import lay_streets

__all__ = ["sample_town"]

FEWEST_PIPES = 100
MOST_PIPES = MAX_ELEMENTS // 2


def sample_town(pipes: int = 3000, seed: int = 0) -> Network:
    """A town with exactly this many pipes. The same arguments give the same town."""
    if not isinstance(pipes, Integral) or not FEWEST_PIPES <= pipes <= MOST_PIPES:
        raise OptionError(
            f"A sample town cannot have {pipes!r} pipes. "
            f"Give a whole number from {FEWEST_PIPES} to {MOST_PIPES:,}."
        )
    if not isinstance(seed, Integral) or seed < 0:
        raise OptionError(f"The seed is {seed!r}. Give a whole number, 0 or more.")
    rng = np.random.default_rng(seed)
    tanks = 2 + max(0, int(np.log2(pipes / 6000)))
    streets = lay_streets(pipes - count_works_pipes(tanks), rng)
    mains = design_mains(streets, tanks, rng)
    return assemble(streets, mains, f"Mainstem sample town, seed {seed}")
