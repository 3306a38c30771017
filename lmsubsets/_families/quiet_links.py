"""statsmodels' links, less their overflow where a separated row's probability is 0 or 1."""

import numpy as np
from scipy.special import expit
from statsmodels.genmod.families import links

from .._core.arrays import Floats

_LARGEST_EXPONENT = 700


class Logit(links.Logit):
    def inverse(self, z: Floats) -> Floats:
        return expit(np.asarray(z))

    def inverse_deriv(self, z: Floats) -> Floats:
        return expit(z) * expit(-z)


class CLogLog(links.CLogLog):
    def inverse(self, z: Floats) -> Floats:
        return super().inverse(np.minimum(z, _LARGEST_EXPONENT))

    def inverse_deriv(self, z: Floats) -> Floats:
        return super().inverse_deriv(np.minimum(z, _LARGEST_EXPONENT))
