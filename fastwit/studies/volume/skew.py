"""Widens the error bar of a few dozen chains, so that value ± 1.96 stderr covers 95%.

A chain's weight is a product of many factors, and so is nearly log-normal. A run that has missed
the rare large weights is too low, and its spread is too small as well.

By the Edgeworth expansion of a studentised mean (Hall, The Bootstrap and Edgeworth Expansion, 2.6),
n weights of skewness γ need the interval ±z to be wider by the share γ² (z⁴ + 2z² - 3) / 18n. The
term of the kurtosis, which is smaller and would narrow it, is left out. A sample's own skewness is
of no use here, as it is least in just the runs that need it. So γ is taken from the spread.
"""

import numpy as np

from fastwit.studies.bases import Doubles

_Z = 1.96
_EDGEWORTH = (_Z**4 + 2 * _Z**2 - 3) / 18


def _skewness(spread: Doubles) -> Doubles:
    """Returns the skewness of log-normal weights, whose deviation over their mean is `spread`."""
    return spread**3 + 3 * spread


def _raised(spread: Doubles, count: int) -> Doubles:
    """Returns a sample's spread plus its own standard error, since a low run understates it too."""
    excess_kurtosis = spread**8 + 6 * spread**6 + 15 * spread**4 + 16 * spread**2
    variance = (excess_kurtosis + 2) / 4 + spread**2 - _skewness(spread) * spread  # delta method
    return spread * (1 + np.sqrt(variance / count))


def widening(means: Doubles, deviations: Doubles, count: int) -> float:
    """Returns the factor, from 1 to 2.08, for the standard error of a sum or difference of weights.

    Each term has its mean and its standard deviation over `count` chains, both taken as positive.
    The skewness is that of a sum of independent terms, which is more than that of their difference.
    """
    if not (varies := (deviations > 0) & (means > 0)).any():
        return 1.0
    spreads, shares = deviations[varies] / means[varies], deviations[varies] / deviations.max()
    skewness = _skewness(_raised(spreads, count)) @ shares**3 / (shares @ shares) ** 1.5
    # The expansion is in γ²/n, and means nothing past 1. No sample of n is as skewed as that.
    return 1 + _EDGEWORTH * min(float(skewness) ** 2 / count, 1.0)
