"""What every model function, and every result, does in the same way."""

import dataclasses
import pickle
import re
from collections.abc import Callable
from functools import cache, partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import lmsubsets as lms

pytestmark = pytest.mark.filterwarnings("ignore:The lambda of .* end of the grid")


@dataclasses.dataclass(frozen=True)
class Kind:
    """A model function, its columns, and the keywords that pick a model that needs them all."""

    function: Callable
    which: dict = dataclasses.field(default_factory=dict)
    columns: tuple = ("x", "z", "g")
    least_squares: bool = True

    @property
    def formula(self):
        return "y ~ " + " + ".join(self.columns)

    def __call__(self, data=None, **options):
        return self.function(self.formula, sample() if data is None else data, **options)

    def fitted(self, result):
        return lms.fitted(result, **self.which)


KINDS = {
    "lm": Kind(lms.lm),
    "lmSubsets": Kind(lms.lmSubsets, {"size": 5}),
    "lmSelect": Kind(lms.lmSelect),
    "regsubsets": Kind(lms.regsubsets, {"size": 4}),
    "forward": Kind(partial(lms.regsubsets, method="forward"), {"size": 4}),
    "all_models": Kind(lms.all_models, {"size": 5}),
    "branch_and_bound": Kind(lms.linalg.branch_and_bound, {"size": 5}),
    "step": Kind(partial(lms.step, trace=False)),
    "lm_ridge": Kind(lms.lm_ridge, least_squares=False),
    "lars": Kind(lms.lars, least_squares=False),
    "lm_penalized": Kind(partial(lms.lm_penalized, nlambda=12), least_squares=False),
    "glmnet": Kind(partial(lms.glmnet, alpha=0.5, nlambda=12), least_squares=False),
    "pcr": Kind(lms.pcr),
    "plsr": Kind(partial(lms.plsr, scale=True)),
    "lm_partial": Kind(
        partial(lms.lm_partial, smooth="z", bandwidth=0.8, nlambda=12), least_squares=False
    ),
    "smooth_spline": Kind(partial(lms.smooth_spline, df=4), columns=("x",), least_squares=False),
}
HOSTILE = "<b>$a_{1^&%#\\$"


def kinds(*but):
    names = [name for name in KINDS if name not in but]
    return pytest.mark.parametrize("kind", [KINDS[name] for name in names], ids=names)


@cache
def _sample():
    rng, n = np.random.default_rng(4), 60
    data = pd.DataFrame(rng.normal(size=(n, 3)), [f"r{i}" for i in range(n)], ["x", "z", "o"])
    data["g"], data["w"] = np.tile(["a", "b", "c"], n // 3), rng.integers(1, 4, n).astype(float)
    effect = data["g"].map({"a": 0, "b": 3, "c": -3})
    return data.assign(y=1 + 2 * data["x"] - 2 * data["z"] + effect + rng.normal(size=n))


def sample():
    return _sample().copy()


def same_fit(kind, first, second):
    assert_series_equal(kind.fitted(first), kind.fitted(second), rtol=1e-7, atol=1e-7)


@kinds()
def test_both_call_forms(kind):
    data = sample()
    by_table = kind.function(data[list(kind.columns)], data["y"])
    same_fit(kind, kind(), by_table)
    same_fit(kind, kind(), kind.function(kind.formula, data=data))
    assert_series_equal(by_table.predict(data, **kind.which), kind().predict(data, **kind.which))


@kinds("lm_partial", "smooth_spline")
def test_unnamed_columns(kind):
    data = sample()
    X = lms.model_matrix(lms.lm(kind.formula, data)).to_numpy()[:, 1:]
    result = kind.function(X, data["y"].to_numpy())
    assert lms.variable_names(result, **kind.which) == ["Intercept", "x1", "x2", "x3", "x4"]
    assert_allclose(result.predict(X, **kind.which), kind.fitted(kind()), atol=1e-7)


@kinds()
def test_weights(kind):
    data = sample()
    result = kind(weights="w")
    same_fit(kind, result, kind(weights=data["w"].to_numpy()))
    assert not np.allclose(kind.fitted(result), kind.fitted(kind()))
    residuals = lms.residuals(result, **kind.which)
    assert lms.deviance(result, **kind.which) == pytest.approx(data["w"] @ residuals**2)
    if kind.least_squares:
        repeated = lms.lm(kind.formula, data.loc[data.index.repeat(data["w"].astype(int))])
        assert_allclose(lms.coef(result, **kind.which), repeated.params)


@kinds()
def test_rows_of_zero_weight_and_missing_rows_are_left_out_and_counted(kind):
    data = sample()
    data.loc[["r0", "r1"], "w"], data.loc["r0", "y"] = 0, 1e6
    data.loc["r2", "x"] = data.loc["r3", "y"] = data.loc["r4", "w"] = np.nan
    result = kind(data, weights="w")
    same_fit(kind, result, kind(data.iloc[5:], weights="w"))
    assert result.nobs == 55
    assert "55 (3 with missing values and 2 of zero weight left out)" in str(result.summary())


@kinds()
def test_subset(kind):
    data = sample()
    keep = data["o"] > -1
    for subset in ("o > -1", keep, keep.to_numpy(), np.flatnonzero(keep)):
        same_fit(kind, kind(subset=subset), kind(data[keep]))


@kinds()
def test_offset(kind):
    data = sample()
    expected = kind.fitted(kind(data.assign(y=data["y"] - data["o"]))) + data["o"]
    by_name, by_array = kind(offset="o"), kind(offset=data["o"].to_numpy())
    in_formula = kind.function(kind.formula + " + offset(o)", data)
    for ours in (
        kind.fitted(by_name),
        by_name.predict(data, **kind.which),
        in_formula.predict(data, **kind.which),
        by_array.predict(data, offset=data["o"], **kind.which),
    ):
        assert_series_equal(ours, expected, rtol=1e-6, atol=1e-6)
    with pytest.raises(lms.InputError, match="offset"):
        by_array.predict(data, **kind.which)
    with pytest.raises(lms.InputError, match="offset"):
        by_array.predict(offset=data["o"], **kind.which)


@kinds()
def test_the_data_and_the_result_do_not_touch(kind):
    data, weights = sample(), sample()["w"].to_numpy(copy=True)
    result = kind(data, weights=weights)
    assert_frame_equal(data, sample())
    assert weights.flags.writeable
    assert (weights == data["w"]).all()
    data.iloc[:, :3], weights[:] = 0.0, 1
    data.loc[:, "y"] = 0.0
    same_fit(kind, result, kind(weights="w"))
    assert lms.cross_validate(result, 3).curve.equals(
        lms.cross_validate(kind(weights="w"), 3).curve
    )


def spoil(value):
    """Overwrite what was handed out, if it lets us."""
    if isinstance(value, pd.Series | pd.DataFrame) and value.size:
        spoil(value.to_numpy())
        value.iloc[:] = value.iloc[::-1].to_numpy() if value.ndim == 1 else value.iloc[::-1]
    elif isinstance(value, np.ndarray) and value.flags.writeable:
        value[...] = 0
    elif isinstance(value, list | dict):
        value.clear()


def attributes(result):
    names = [name for name in dir(result) if not name.startswith("_")]
    found = {}
    for name in names:
        try:
            found[name] = getattr(result, name)
        except AttributeError:
            assert name in ("bse", "pvalues", "tvalues", "rsquared_adj")  # not every model has them
    return {name: value for name, value in found.items() if not callable(value)}


@kinds("lm")
def test_immutable(kind):
    result = kind(weights="w")
    readers = (lms.coef, lms.fitted, lms.residuals, lms.model_matrix, lms.model_frame)

    def everything():
        read = {f.__name__: f(result, **kind.which) for f in (*readers, lms.model_response)}
        return attributes(result) | read

    before = {name: repr(value) for name, value in everything().items()}
    for name, value in everything().items():
        spoil(value)
        with pytest.raises(AttributeError):
            setattr(result, name, None)
    if kind is not KINDS["smooth_spline"]:
        fit = result.refit(**kind.which)
        for value in (fit.params, fit._results.params, fit.model.exog, fit.model.weights):
            spoil(value)
    assert {name: repr(value) for name, value in everything().items()} == before


@kinds()
def test_pickles(kind):
    result = kind(weights="w")
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)
    undated = (re.sub(r"(Date|Time):.{33}", "", str(each.summary())) for each in (copy, result))
    assert next(undated) == next(undated)
    assert_series_equal(copy.predict(sample(), **kind.which), kind.fitted(result))


def with_hostile_names(kind):
    data = sample().rename(columns={"x": HOSTILE, "y": "y" + HOSTILE})
    data["g"] = data["g"].replace("b", "b" + HOSTILE)
    columns = [HOSTILE if name == "x" else name for name in kind.columns]
    return kind.function(data[columns], data["y" + HOSTILE])


@kinds()
def test_displays_escape_names(kind):
    result = with_hostile_names(kind)
    summary = result.summary()
    assert repr(result).count("\n") == 0
    assert len(repr(result)) < 240
    assert " at 0x" not in repr(result)
    assert HOSTILE in str(summary)
    for page in (result._repr_html_(), summary._repr_html_(), summary.as_html()):
        assert "&lt;b&gt;$a_{1^&amp;%#" in page
        assert "<b>$" not in page
    latex = summary.as_latex()
    assert r"\$a\_\{1\textasciicircum{}\&\%\#\textbackslash{}\$" in latex
    assert "$a_" not in latex
    assert len(re.findall(r"(?<!\\)\{", latex)) == len(re.findall(r"(?<!\\)\}", latex))


PLOTS = {
    "lmSubsets": [("image",)],
    "lmSelect": [("image",), ("plot", "size")],
    "plsr": [("plot", "explained"), ("plot", "loadings"), ("plot", "scores")],
    "lm_ridge": [("plot", "criterion"), ("plot", "mse")],
    "lars": [("plot", "Cp")],
    "lm_penalized": [("plot", "coefficients"), ("plot", "criterion")],
    "lm_partial": [("plot", "coefficients"), ("plot", "criterion")],
    "smooth_spline": [("plot", "criterion")],
}


@pytest.mark.parametrize("name", [name for name in KINDS if name != "lm"])
def test_plots_take_ax_and_any_name(name):
    result = with_hostile_names(KINDS[name])
    for method, *arguments in [("plot",), *PLOTS.get(name, [])]:
        figure, ax = plt.subplots()
        open_figures = plt.get_fignums()
        assert getattr(result, method)(*arguments, ax=ax) is ax
        assert plt.get_fignums() == open_figures
        assert ax.has_data()
        figure.draw_without_rendering()
    with pytest.raises(lms.InputTypeError, match="ax"):
        result.plot(ax="left")


@kinds("smooth_spline")
def test_refit(kind):
    data = sample()
    data.loc["r2", "x"] = np.nan
    result = kind(data, weights="w", offset="o")
    fit = lms.refit(result, **kind.which)
    assert fit.nobs == result.nobs == 59
    assert_series_equal(fit.predict(data).dropna(), fit.fittedvalues)
    assert_allclose(fit.get_prediction(data).summary_frame()["mean"], fit.predict(data))
    assert_allclose(fit.resid, data["y"].drop("r2") - fit.fittedvalues)
    if kind not in (KINDS["lm_ridge"], KINDS["lm_partial"]):
        again = lms.lm(lms.formula(result, **kind.which), data, weights="w", offset="o")
        assert_series_equal(fit.params, again.params)
        assert_series_equal(fit.bse, again.bse)


@kinds()
def test_predict_on_raw_data(kind):
    result, new = kind(), sample().iloc[[7, 3, 3, 0]]
    predict = partial(result.predict, **kind.which)
    expected = kind.fitted(result).loc[new.index]
    assert_series_equal(predict(), kind.fitted(result))
    assert_series_equal(predict(new.iloc[:, ::-1].drop(columns="y")), expected)
    assert_allclose(predict(new.to_dict("list")), expected)
    assert len(predict(new.iloc[:0])) == 0
    for column in kind.columns:
        holed = new.assign(**{column: new[column].where([True, False, True, True])})
        assert_series_equal(predict(holed), expected.where([True, False, True, True]))
        with pytest.raises(lms.InputError, match=f"'{column}'"):
            predict(new.drop(columns=column))
    if "g" in kind.columns:
        with pytest.raises(lms.InputError, match="'unseen'"):
            predict(new.assign(g="unseen"))


@kinds()
def test_generics_agree_with_each_other(kind):
    result, data = kind(), sample()

    def of(generic, **options):
        return generic(result, **kind.which, **options)

    assert_allclose(of(lms.fitted) + of(lms.residuals), data["y"])
    assert_allclose(of(lms.model_response), data["y"])
    assert_allclose(of(lms.model_frame)[["y", "x"]], data[["y", "x"]])
    assert of(lms.formula).startswith("y ~ x")
    assert (rss := of(lms.deviance)) == pytest.approx((of(lms.residuals) ** 2).sum())
    assert of(lms.logLik) == pytest.approx(-30 * (np.log(2 * np.pi * rss / 60) + 1))
    parameters = (of(lms.AIC) - of(lms.AIC, k=0)) / 2
    assert of(lms.BIC) == pytest.approx(-2 * of(lms.logLik) + np.log(60) * parameters)
    assert of(lms.sigma) == pytest.approx(np.sqrt(rss / (61 - parameters)))
    if kind not in (KINDS["smooth_spline"], KINDS["lm_partial"]):
        assert of(lms.variable_names) == list(of(lms.coef).index)
        assert_allclose(of(lms.model_matrix) @ of(lms.coef), of(lms.fitted))
    if kind not in (KINDS["smooth_spline"], KINDS["lars"], KINDS["pcr"], KINDS["plsr"]):
        assert list(of(lms.vcov).index) == of(lms.variable_names)
    with pytest.raises(lms.InputTypeError, match="'sise'"):
        of(lms.coef, sise=2)


@kinds("lm", "lmSubsets", "regsubsets", "forward", "all_models", "branch_and_bound")
def test_a_chosen_model_has_statsmodels_attributes(kind):
    result = kind()
    assert_series_equal(result.params, lms.coef(result))
    assert_series_equal(result.fittedvalues + result.resid, sample()["y"], check_names=False)
    assert (result.ssr, result.aic) == (lms.deviance(result), lms.AIC(result))
    assert result.rsquared == pytest.approx(1 - result.ssr / sample()["y"].var(ddof=0) / 60)


@kinds()
def test_cross_validate(kind):
    data, folds = sample(), np.arange(60) % 4
    validation = lms.cross_validate(kind(), folds)
    assert np.isfinite(validation.curve[["error", "se"]]).all(axis=None)
    assert validation.plot(ax=(ax := plt.subplots()[1])) is ax
    assert "60" in validation._repr_html_()
    if kind is KINDS["lars"]:  # its curve runs over fractions, and ends at least squares
        options = {"s": 1, "mode": "fraction"}
    elif validation.curve.index.name == "lambda":
        options = {"lambda_": validation.curve.index[-1]}
    else:
        options = kind.which
    errors = [
        data["y"][folds == k] - kind(data[folds != k]).predict(data[folds == k], **options)
        for k in range(4)
    ]
    assert validation.curve["error"].iloc[-1] == pytest.approx(np.mean(np.square(errors)))


MISTAKES = {
    "no such column": (lms.FormulaError, "'x'", lambda k: k(sample().drop(columns="x"))),
    "broken formula": (lms.FormulaError, None, lambda k: k.function("y ~ (x", sample())),
    "no response": (lms.FormulaError, "response", lambda k: k.function("~ x", sample())),
    "arguments swapped": (lms.InputTypeError, None, lambda k: k.function(sample(), k.formula)),
    "text response": (lms.InputTypeError, "'y'", lambda k: k(sample().assign(y=sample()["g"]))),
    "infinite value": (lms.InputError, "x", lambda k: k(sample().assign(x=[np.inf, *range(59)]))),
    "no rows": (lms.InputError, "row", lambda k: k(sample().iloc[:0])),
    "all missing": (lms.InputError, "'x'", lambda k: k(sample().assign(x=np.nan))),
    "negative weight": (lms.InputError, "weights", lambda k: k(weights="o")),
    "short weights": (lms.InputError, "weights", lambda k: k(weights=[1, 2])),
    "short y": (lms.InputError, "y", lambda k: k.function(sample()[["x", "z"]], [1, 2])),
    "bad na_action": (lms.InputError, "na_action", lambda k: k(na_action="skip")),
    "missing value refused": (
        lms.InputError,
        "'x'",
        lambda k: k(sample().assign(x=[np.nan, *range(59)]), na_action="raise"),
    ),
}


@kinds()
@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_same_mistake_gives_the_same_error(kind, mistake):
    error, words, make = MISTAKES[mistake]
    with pytest.raises(lms.LmSubsetsError, match=words) as caught:
        make(kind)
    assert next(c for c in type(caught.value).__mro__ if c.__name__ in lms.__all__) is error
