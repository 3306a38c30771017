"""Exact best-subset selection as scikit-learn estimators. This module needs scikit-learn."""

from __future__ import annotations

from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from ._core.arguments import flag, whole_number
from ._core.arrays import Floats
from ._core.errors import InputError
from ._core.types import NewData, TermSelection
from ._listing.result import Penalty
from ._subsets import lmSelect

try:
    from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
    from sklearn.feature_selection import SelectorMixin
    from sklearn.utils import Tags
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "lmsubsets.sklearn needs scikit-learn 1.6 or later. "
        'Install it with: pip install "scikit-learn>=1.6"',
        name="sklearn",
    ) from error

__all__ = ["BestSubsetClassifier", "BestSubsetRegressor", "BestSubsetSelector"]


class _BestSubset(BaseEstimator):
    """The arguments and the search that the estimators share."""

    _family: ClassVar[str] = "gaussian"

    def __init__(
        self,
        n_features_to_select: int | None = None,
        *,
        penalty: Penalty = "BIC",
        min_features: int = 0,
        max_features: int | None = None,
        include: TermSelection = None,
        exclude: TermSelection = None,
        fit_intercept: bool = True,
        tolerance: float = 0,
        time_limit: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.penalty = penalty
        self.min_features = min_features
        self.max_features = max_features
        self.include = include
        self.exclude = exclude
        self.fit_intercept = fit_intercept
        self.tolerance = tolerance
        self.time_limit = time_limit
        self.n_jobs = n_jobs

    def fit(self, X: NewData, y: ArrayLike, weights: ArrayLike | None = None) -> Self:
        """Search for the best subset of the columns of `X`.

        Parameters
        ----------
        X : array or table of shape (n_samples, n_features)
            Numbers, with none missing.
        y : array of shape (n_samples,)
        weights : array of shape (n_samples,), optional
            As for `lm` or `glm`. Unlike a `sample_weight`, a weight of 2 does not count as two
            rows in the criterion.
        """
        X, y = self._numbers(X, y)
        intercept = flag("fit_intercept", self.fit_intercept)
        names = getattr(self, "feature_names_in_", [f"x{j}" for j in range(X.shape[1])])
        fewest, most = self._feature_counts(intercept)
        try:
            self.result_ = lmSelect(
                pd.DataFrame(X, columns=names, copy=False),
                y,
                family=self._family,
                # Within one size, every criterion ranks by the RSS.
                penalty=self.penalty if self.n_features_to_select is None else "BIC",
                nmin=fewest + intercept,
                nmax=None if most is None else most + intercept,
                include=self.include,
                exclude=self.exclude,
                tolerance=self.tolerance,
                time_limit=self.time_limit,
                n_jobs=1 if self.n_jobs is None else self.n_jobs,
                progress=False,
                weights=np.asarray(weights) if isinstance(weights, pd.Series) else weights,
                intercept=intercept,
            )
        except InputError as error:
            if "nmin" not in str(error) and "nmax" not in str(error):
                raise
            raise type(error)(
                f"{error} Here n_features_to_select sets both nmin and nmax, or min_features and "
                "max_features set one each; these three do not count the intercept."
            ) from None
        self.support_ = self.result_.which.to_numpy()[0, int(intercept) :].copy()
        self._keep_fit()
        return self

    def _numbers(self, X: NewData, y: ArrayLike) -> tuple[Floats, Floats]:
        return validate_data(self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2)

    def _feature_counts(self, intercept: bool) -> tuple[int, int | None]:
        least = int(not intercept)
        if self.n_features_to_select is not None:
            count = whole_number("n_features_to_select", self.n_features_to_select, least)
            return count, count
        fewest = whole_number("min_features", self.min_features)
        if self.max_features is None:
            return fewest, None
        return fewest, whole_number("max_features", self.max_features, max(fewest, least))

    def _keep_fit(self) -> None:
        """Set the attributes that this estimator has beyond `result_` and `support_`."""

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")


class BestSubsetRegressor(RegressorMixin, _BestSubset):
    """Least squares on the best subset of the features, found by `lmSelect`'s exact search.

    The subset does not depend on the features' units. No count here includes the intercept.

    Parameters
    ----------
    n_features_to_select : int, optional
        Keep exactly this many features: those with the least RSS. `penalty`, `min_features` and
        `max_features` then have no effect.
    penalty : str, float or callable
        The criterion that chooses among sizes, as for `lmSelect`.
    min_features, max_features : int, optional
        The fewest and the most features. With more coefficients than rows, `max_features` or
        `n_features_to_select` is required.
    include, exclude : names or 0-based positions, optional
        Features that are always kept, or never.
    fit_intercept : bool
        Whether every model has an intercept.
    tolerance, time_limit
        As for `lmSubsets`. With either, see `result_.optimal`.
    n_jobs : int, optional
        Threads: one by default, and -1 for every core.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The coefficients, with 0 for each feature left out.
    intercept_ : float
    support_ : ndarray of shape (n_features,)
        True for each feature kept.
    result_ : SelectResults
        The search's result, with `summary()` and `refit()`. It holds the training rows.
    n_features_in_, feature_names_in_
        As for every scikit-learn estimator.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> from lmsubsets.sklearn import BestSubsetRegressor
    >>> X = lms.datasets.load_mtcars()
    >>> y = X.pop("mpg")
    >>> model = BestSubsetRegressor().fit(X, y)
    >>> model.coef_[model.support_].round(3).tolist()
    [-3.917, 1.226, 2.936]
    """

    def _keep_fit(self) -> None:
        row = self.result_._model().coefficient_row
        self.intercept_, self.coef_ = float(row[0]), row[1:]

    def predict(self, X: NewData) -> Floats:
        """The fitted mean for each row of `X`, which has all the columns that `fit` saw."""
        check_is_fitted(self)
        X = validate_data(self, X, dtype=np.float64, reset=False)
        return X @ self.coef_ + self.intercept_


class BestSubsetClassifier(ClassifierMixin, _BestSubset):
    """Logistic regression on the best subset of the features, found by `lmSelect`'s exact search.

    The response has two classes. There is no shrinkage, so classes that the features separate
    give a warning and very large coefficients.

    Parameters
    ----------
    n_features_to_select, penalty, min_features, max_features, include, exclude
        As for `BestSubsetRegressor`, with the deviance in place of the RSS.
    fit_intercept, tolerance, time_limit, n_jobs
        As for `BestSubsetRegressor`.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
    coef_ : ndarray of shape (1, n_features)
        The coefficients of the second class's log-odds, with 0 for each feature left out.
    intercept_ : ndarray of shape (1,)
    support_, result_, n_features_in_, feature_names_in_
        As for `BestSubsetRegressor`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> from lmsubsets.sklearn import BestSubsetClassifier
    >>> cars = lms.datasets.load_mtcars()
    >>> model = BestSubsetClassifier().fit(cars[["disp", "wt", "hp"]], cars["am"])
    >>> model.feature_names_in_[model.support_].tolist()
    ['wt', 'hp']
    """

    _family = "binomial"

    def _numbers(self, X: NewData, y: ArrayLike) -> tuple[Floats, Floats]:
        X, y = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if (count := len(self.classes_)) != 2:
            found = "one class" if count == 1 else f"{count} classes"
            raise InputError(f"Only binary classification is supported. The response has {found}.")
        return X, codes.astype(float)

    def _keep_fit(self) -> None:
        row = self.result_._model().coefficient_row
        self.intercept_, self.coef_ = row[:1], row[None, 1:]

    def decision_function(self, X: NewData) -> Floats:
        """The log-odds of the second class, for each row of `X`."""
        check_is_fitted(self)
        X = validate_data(self, X, dtype=np.float64, reset=False)
        return X @ self.coef_[0] + self.intercept_

    def predict_proba(self, X: NewData) -> Floats:
        """The probability of each class, in the order of `classes_`."""
        return expit(np.outer(self.decision_function(X), [-1, 1]))

    def predict(self, X: NewData) -> np.ndarray:
        """The more probable class."""
        is_second = self.decision_function(X) > 0
        return self.classes_[is_second.astype(int)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


class BestSubsetSelector(SelectorMixin, _BestSubset):
    """Keep the features of the best linear model, found by `lmSelect`'s exact search.

    It has `transform`, `get_support` and `get_feature_names_out`, as scikit-learn's selectors do.
    A criterion may prefer no feature at all; `min_features=1` rules that out.

    Parameters
    ----------
    n_features_to_select, penalty, min_features, max_features, include, exclude
        As for `BestSubsetRegressor`.
    fit_intercept, tolerance, time_limit, n_jobs
        As for `BestSubsetRegressor`.

    Attributes
    ----------
    support_, result_, n_features_in_, feature_names_in_
        As for `BestSubsetRegressor`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> from lmsubsets.sklearn import BestSubsetSelector
    >>> X = lms.datasets.load_mtcars()
    >>> y = X.pop("mpg")
    >>> BestSubsetSelector(2).fit(X, y).get_feature_names_out().tolist()
    ['cyl', 'wt']
    """

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
