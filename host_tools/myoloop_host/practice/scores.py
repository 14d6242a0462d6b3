"""The published measures of one trial."""

import numpy as np
from numpy.typing import ArrayLike


def posture_error(held: ArrayLike, target: ArrayLike) -> float:
    """Krasoulis et al. 2019, eq. 4: the median over the hold of the mean absolute error."""
    return float(np.median(np.abs(np.subtract(held, target)).mean(axis=1)))


def chance_error(target: ArrayLike, lowest: ArrayLike = 0) -> float:
    """The mean error of postures drawn evenly from `lowest` to 1, which the paper samples."""
    below, above = np.subtract(target, lowest), np.subtract(1, target)
    return float(np.mean((below**2 + above**2) / (2 * (below + above))))


def posture_score(error: float, chance: float) -> float:
    """Krasoulis et al. 2019, eq. 5: 100 is a perfect match, and 0 no better than chance."""
    return 100 * max(0.0, 1 - error / chance)


def distance(held: ArrayLike, target: ArrayLike) -> float:
    """From the mean over the hold to the target."""
    return float(np.linalg.norm(np.mean(np.asarray(held), axis=0) - target))


def optimality(held: ArrayLike, target: ArrayLike) -> float:
    """Pistohl et al. 2013, eq. 5: 1 on the target, 0 as far from it as rest is, or less."""
    return 1 - distance(held, target) / float(np.linalg.norm(np.asarray(target)))


def reach_score(held: ArrayLike, target: ArrayLike) -> float:
    """Pistohl et al. 2013, eq. 3: the same measure of the effector, from 0 to 100."""
    return 100 * max(0.0, optimality(held, target))
