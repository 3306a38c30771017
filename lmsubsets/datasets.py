"""The bundled data sets. Each call returns a new DataFrame.

Their variables, sources and terms are in the `README.md` that ships beside the files.
"""

from __future__ import annotations

from itertools import combinations
from pathlib import Path

import pandas as pd

from ._core.arguments import flag

__all__ = ["load_air_pollution", "load_diabetes", "load_ibk_temperature", "load_mtcars"]


def _read(name: str, **options: object) -> pd.DataFrame:
    package = Path(__file__).parent
    # A wheel holds the files inside the package; a checkout holds them beside it.
    folder = package / "_data" if (package / "_data").is_dir() else package.parent / "datasets"
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # the default parser misses last digits
    return pd.read_csv(folder / f"{name}.csv", **options)


def load_ibk_temperature() -> pd.DataFrame:
    """Midnight temperature at Innsbruck Airport, 2011 to 2015, with a day-ahead forecast.

    1824 days, indexed by date; five have missing values. The response is `temp` (°C). The 41
    predictors are 36 outputs of NOAA's GEFS reforecast, `time`, and four seasonal waves.

    From the R package lmSubsets (Hofmann, Gatu, Kontoghiorghes, Colubi and Zeileis, 2020),
    under the GPL, version 3 or later.

    Examples
    --------
    >>> load_ibk_temperature().shape
    (1824, 42)
    """
    return _read("IbkTemperature", index_col="date", parse_dates=["date"])


def load_air_pollution() -> pd.DataFrame:
    """Mortality, climate, population and pollution in 60 US metropolitan areas.

    The response is `mortality`, deaths per 100,000. `hydrocarbon`, `nox` and `so2` are raw;
    analyses usually take their logarithms.

    McDonald and Schwing (1973), from the R package lmSubsets, under the GPL, version 3 or later.

    Examples
    --------
    >>> load_air_pollution().shape
    (60, 16)
    """
    return _read("AirPollution")


def load_mtcars() -> pd.DataFrame:
    """Fuel use (`mpg`) and ten aspects of the design of 32 cars, indexed by model.

    Henderson and Velleman (1981), from R's datasets package, under the GPL, version 2 or later.

    Examples
    --------
    >>> load_mtcars().shape
    (32, 11)
    """
    return _read("mtcars", index_col="model")


def load_diabetes(*, quadratic: bool = False) -> pd.DataFrame:
    """Progress of diabetes after a year (`Y`) in 442 patients, with ten predictors in raw units.

    Efron, Hastie, Johnstone and Tibshirani (2004), from scikit-learn, under BSD-3-Clause.
    The predictors are AGE, SEX (0 or 1), BMI, BP, and the serum measurements S1 to S6.

    Parameters
    ----------
    quadratic : bool
        Give that paper's 64 predictors instead: the ten, nine squares (`AGE^2`; SEX has none)
        and 45 products (`AGE:SEX`). Squares and products are of the centred predictors, and
        every column is then centred and scaled to unit length.

    Examples
    --------
    >>> load_diabetes().shape, load_diabetes(quadratic=True).shape
    ((442, 11), (442, 65))
    """
    table = _read("diabetes")
    if not flag("quadratic", quadratic):
        return table
    main = _unit_length(table.drop(columns="Y"))
    squares = {f"{name}^2": main[name] ** 2 for name in main if name != "SEX"}
    products = {f"{a}:{b}": main[a] * main[b] for a, b in combinations(main, 2)}
    return pd.concat([main, _unit_length(pd.DataFrame(squares | products)), table["Y"]], axis=1)


def _unit_length(frame: pd.DataFrame) -> pd.DataFrame:
    centred = frame - frame.mean()
    return centred / (centred**2).sum() ** 0.5
