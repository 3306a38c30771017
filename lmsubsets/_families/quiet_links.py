"""statsmodels' links, less their overflow where a separated row's probability is 0 or 1."""

import numpy as np
from scipy.special import expit
from statsmodels.genmod.families import links

from .._core.arrays import Floats

_LARGEST_EXPONENT = 700
_LEAST_MEAN = 1e-300  # statsmodels 0.14.4 takes the logarithm of each


class Logit(links.Logit):
    def inverse(self, z: Floats) -> Floats:
        return np.maximum(expit(np.asarray(z)), _LEAST_MEAN)

    def inverse_deriv(self, z: Floats) -> Floats:
        return expit(z) * expit(-z)


class Probit(links.Probit):
    def inverse(self, z: Floats) -> Floats:
        return np.maximum(super().inverse(z), _LEAST_MEAN)


class CLogLog(links.CLogLog):
    def inverse(self, z: Floats) -> Floats:
        return np.maximum(super().inverse(np.minimum(z, _LARGEST_EXPONENT)), _LEAST_MEAN)

    def inverse_deriv(self, z: Floats) -> Floats:
        return super().inverse_deriv(np.minimum(z, _LARGEST_EXPONENT))
