import json
import os
import pickle
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest

import lmsubsets as lms


@pytest.fixture
def path(data, tmp_path):
    lms.accumulate("y ~ x + g", data).save(tmp_path / "data.npz")
    return tmp_path / "data.npz"


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["header.json"] = change(members["header.json"].decode())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def assert_survives(path, formula, frame, **options):
    limit, wanted = 2, np.array(["u"])
    first, second = frame[:210], frame[210:]
    lms.accumulate(formula, first, **options).save(path)
    whole = lms.load_accumulated(path) + lms.accumulate(formula, second, **options)
    whole.save(path)
    expected = lms.lm(formula, frame, **options)
    del limit, wanted
    fit = lms.lm(lms.load_accumulated(path))
    pd.testing.assert_series_equal(fit.params, expected.params, rtol=1e-8)
    np.testing.assert_allclose(fit.predict(second), expected.predict(second), rtol=1e-8)


def test_the_callers_values_are_saved(data, path):
    assert_survives(path, "y ~ x + I(h %in% wanted)", data, subset="z > limit", offset="z / limit")


def test_awkward_names_levels_and_contrasts(data, path):
    frame = data[["y", "x", "h"]].assign(
        **{"a b.c": data.z, "eval": data.noise, "band": pd.cut(data.z, [0, 3, 6, 10])},
        number=pd.Categorical(data.k / 2),
    )
    coding = pd.DataFrame({"v-u": [1, -1]}, index=["v", "u"])
    assert_survives(path, "y ~ .", frame, contrasts={"h": coding})


DAYS = pd.Series(pd.date_range("2020-01-01", periods=300))


@pytest.mark.parametrize(
    "days",
    [
        DAYS,
        DAYS.dt.tz_localize("Europe/Rome"),
        DAYS.dt.date,
        DAYS - DAYS[0],
        DAYS.dt.to_period("D"),
    ],
    ids=["naive", "zoned", "dates", "elapsed", "periods"],
)
def test_dates(data, path, days):
    frame = data.assign(day=days)
    assert_survives(path, "y ~ x + as.numeric(day) - day", frame)
    if days is DAYS:
        assert_survives(path, "y ~ day.dt.month + x.clip(3, 7)", pl.from_pandas(frame))


def test_a_cut_off_or_damaged_file(path):
    whole = path.read_bytes()
    at = whole.index(b"NUMPY") + 140
    flipped = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
    for content in [flipped, b"x,y\n1,2\n", *(whole[:k] for k in range(0, len(whole), 211))]:
        path.write_bytes(content)
        with pytest.raises(lms.InputError, match="cut off or damaged"):
            lms.load_accumulated(path)


def test_a_newer_version_a_pickle_and_no_file(path):
    rewrite(path, lambda text: text.replace('"version": 1', '"version": 2'))
    with pytest.raises(lms.InputError, match="version 2 .* Upgrade"):
        lms.load_accumulated(path)
    path.write_bytes(pickle.dumps(1))
    with pytest.raises(lms.InputError, match="is a pickle"):
        lms.load_accumulated(path)
    with pytest.raises(lms.InputError, match="Cannot read"):
        lms.load_accumulated(path.with_name("absent"))


@pytest.mark.parametrize(
    ("formula", "options", "cause"),
    [
        ("y ~ double(x)", {}, r"double\(\)"),
        ("y ~ log(z)", {}, r"log\(\)"),
        ("y ~ x.map(double)", {}, "x.map"),
        ("y ~ x", {"weights": "double(z)"}, r"double\(\)"),
        ("y ~ C(h, coding)", {}, "'coding', a function"),
        ("y ~ h", {"contrasts": {"h": lambda n: [[1], [-1]]}}, "'h', a function"),
    ],
)
def test_the_users_functions_are_refused(data, path, formula, options, cause):
    double = log = lambda x: 2 * x  # noqa: F841
    coding = lambda n: [[1], [-1]]  # noqa: E731, F841
    before, accumulated = path.read_bytes(), lms.accumulate(formula, data, **options)
    with pytest.raises(lms.InputError, match=cause):
        accumulated.save(path)
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


def test_a_failed_write_leaves_the_old_file(data, path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(lms.InputError, match="No space left"):
        lms.accumulate("y ~ z", data).save(path)
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize(
    "call",
    ["open({}, 'w')", "np.savetxt({}, x)", "x.to_csv({})", "(x).to_csv({})", "Q('x.to_csv')({})"],
)
@pytest.mark.parametrize("place", ['"y ~ x + g"', '"weights", null'])
def test_a_file_cannot_call_other_functions(path, call, place):
    made = path.with_name("made")
    call = call.format(repr(str(made)))
    text = json.dumps(f"y ~ I({call})") if "~" in place else f'"weights", {json.dumps(call)}'
    rewrite(path, lambda header: header.replace(place, text).replace('"noise"', '"open"'))
    with pytest.raises(lms.InputError, match="holds no code"):
        lms.load_accumulated(path)
    assert not made.exists()
