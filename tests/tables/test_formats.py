"""Files that R's writers made (reference/write_files.R), other formats, and archives."""

import bz2
import gzip
import io
import lzma
import pickle
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lmsubsets as lms

FILES = Path(__file__).parent / "reference" / "files"
TRIAL = pd.DataFrame(
    {
        "y": [1.234, -2.5, np.nan, 1e-8],
        "n": [3, 1, 4, 1500],
        "dose": pd.Categorical(["low", "high", None, "low"], ["low", "mid", "high"]),
        "note": ['5" pipe', "it's, so; #1", "Málaga", "a\\b c"],
    },
    ["plot 1", "2.5", "NA", "#4"],
)
AS_TEXT = TRIAL.assign(dose=TRIAL["dose"].tolist())
UNNAMED = TRIAL.reset_index(drop=True)
CSV = AS_TEXT.to_csv().replace("\n#4", '\n"#4"').encode()
EXPECTED = {
    **dict.fromkeys(["write.csv", "write.csv2", "write.table", "jsonlite.jsonl"], AS_TEXT),
    **dict.fromkeys(["write.table.tabs", "write.table.commas", "write.table.doubled"], AS_TEXT),
    **dict.fromkeys(["gzip.rds", "xz.rds", "version2.rds", "ascii.rds", "bzip2.rda"], TRIAL),
    **dict.fromkeys(["haven.dta", "foreign.dta"], UNNAMED),
    **dict.fromkeys(["haven.sav", "haven.zsav"], UNNAMED.astype({"n": float})),
    **dict.fromkeys(
        ["haven.xpt", "haven.sas.gz"], UNNAMED.astype({"n": float}).drop(columns="dose")
    ),
}


def read(content, **options):
    """From bytes, so that no file's name can help."""
    content = (FILES / content).read_bytes() if isinstance(content, str) else content
    return lms.read_table(io.BytesIO(content), **options)


def assert_same(table, expected):
    """pandas 2 has both None and NaN for missing text."""
    assert_frame_equal(
        table.where(table.notna()), expected.where(expected.notna()), check_exact=True
    )


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("file", EXPECTED)
def test_what_r_wrote(file):
    assert_same(read(file), EXPECTED[file])


def test_a_workspace_gives_its_tables_by_name_and_runs_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_same(read("workspace.RData", name="trial"), TRIAL)
    grid = pd.DataFrame({"u": [1.5, 2], "v": [3.0, 4]}, ["r1", "r2"])
    assert_same(read("workspace.RData", name="grid"), grid)
    assert not list(tmp_path.iterdir())


def test_the_types_of_r():
    expected = {
        "count": [1, 2, 3],
        "ok": pd.array([True, None, False], "boolean"),
        "grade": pd.Categorical(["C", "A", "B"], ["C", "B", "A"], ordered=True),
        "day": np.array(["2020-02-29", "NaT", "1960-01-01"], "datetime64[us]"),
        "time": pd.date_range("2020-06-01 12:00", periods=3, freq="s", tz="UTC", unit="us"),
        "text": ["4", "5", "6"],
        "latin": "é",
        "sex": pd.Categorical(["female", "male", None], ["male", "female"]),
        "m.a": [1, 2, 3],
        "m.b": [4, 5, 6],
    }
    assert_frame_equal(read("workspace.RData", name="types"), pd.DataFrame(expected))


def test_value_labels():
    with pytest.warns(lms.LmSubsetsWarning, match="'income' was read as numbers.*99 = unknown"):
        table = read("labels.sav")
    expected = {
        "sex": pd.Categorical(["female", "male", None], ["male", "female"]),
        "agree": pd.Categorical(["never", "3", "always"], ["never", "3", "always"]),
        "income": [1.5, 2.25, 99],
    }
    assert_frame_equal(table, pd.DataFrame(expected))


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_as_pandas_writes_it(version):
    file = io.BytesIO()
    UNNAMED.to_stata(file, version=version, write_index=False)  # Latin-1 before version 118
    assert_same(read(file.getvalue()), UNNAMED)


def test_sheets():
    with pytest.warns(lms.LmSubsetsWarning, match="Line 5 starts with '#'"):
        assert_same(read("sheets.xlsx", name="trial"), AS_TEXT)
    for options in ({}, {"skip": 3}):
        assert_same(read("sheets.xlsx", name="titled", **options), AS_TEXT.reset_index(drop=True))


@pytest.mark.parametrize("writer", ["to_parquet", "to_feather"])
def test_arrow_formats(writer):
    file = io.BytesIO()
    getattr(TRIAL, writer)(file)
    assert_same(read(file.getvalue()), TRIAL)


def test_json_rows():
    expected = pd.DataFrame({"y": [1.5, np.nan], "at.x": [1, 2]})
    assert_same(read(b'{"y": 1.5, "at": {"x": 1}}\n\n{"at": {"x": 2}}\n'), expected)
    assert_same(read(b'[{"y": 1.5, "at": {"x": 1}}, {"y": null, "at": {"x": 2}}]'), expected)


def test_archives():
    beside = {"README.txt": "About", "__MACOSX/._a.csv": "x", "data/": ""}
    assert_same(read(zipped({"data/a.csv": CSV, **beside})), AS_TEXT)
    several = zipped({"data/a.csv": CSV, "b.rds": (FILES / "xz.rds").read_bytes()})
    for name in ("data/a.csv", "a.csv", "a"):
        assert_same(read(several, name=name), AS_TEXT)
    assert_same(read(several, name="b.rds"), TRIAL)
    workspace = zipped({"trial.RData": (FILES / "workspace.RData").read_bytes()})
    assert_same(read(workspace, name="trial"), TRIAL)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("workspace.RData", {}, "3 tables: 'trial', 'types', 'grid'. Give name="),
        ("workspace.RData", {"name": "Trial"}, "Did you mean 'trial'"),
        ("sheets.xlsx", {}, "2 sheets: 'trial', 'titled'"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), {}, "2 files: 'a.csv', 'b.csv'"),
        ("model.rds", {}, "no data frame"),
        ("gzip.rds", {"name": "trial"}, "name= does not apply"),
        ("write.csv", {"name": "trial"}, "name= does not apply"),
        ("haven.dta", {"sep": ","}, "a Stata file, to which sep= does not apply"),
        (b'{"y": 1}\n{"y": \n', {}, "JSON, but line"),
        (b"[1, 2]\n[3, 4]\n", {}, "a row must be an object"),
        (pickle.dumps(TRIAL), {}, "pickle"),
        (b"structure(list(y = 1:3), class = 'data.frame')", {}, "R code, which is never run"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(content, options, message):
    with pytest.raises(lms.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    "file", ["gzip.rds", "version2.rds", "haven.dta", "haven.sav", "sheets.xlsx"]
)
def test_a_file_cut_short(file):
    content = (FILES / file).read_bytes()
    with pytest.raises(lms.InputError, match="The file is .*, but"):
        read(content[: len(content) // 2])


@pytest.mark.parametrize(
    ("file", "library"),
    [("xz.rds", "rdata"), ("haven.sav", "pyreadstat"), ("sheets.xlsx", "python_calamine")],
)
def test_a_missing_library_names_the_command(file, library, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=r'pip install "lmsubsets\[files\]"'):
        read(file)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_stream_that_unpacks_past_the_limit(compress, monkeypatch):
    monkeypatch.setattr("lmsubsets._tables.reading.source._ALWAYS_UNPACKED", 1 << 20)
    monkeypatch.setattr("lmsubsets._tables.reading.source._PIECE", 1 << 16)
    piece = compress(b"y\n" + b"1\n" * 200_000)
    assert len(read(piece)) == 200_000
    with pytest.raises(lms.LimitError, match="unpacks to more than 1 MiB"):
        read(piece * 3)


def test_other_files_past_the_limit(monkeypatch):
    monkeypatch.setattr("lmsubsets._tables.reading.source._ALWAYS_UNPACKED", 1 << 20)
    zeros, parquet, feather = pd.DataFrame({"y": np.zeros(300_000)}), io.BytesIO(), io.BytesIO()
    zeros.to_parquet(parquet)
    zeros.to_feather(feather, compression="zstd")
    archives = [zipped({name: b"1\n" * 10**6}) for name in ("a.csv", "xl/workbook.xml")]
    nested = gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV))))
    for content in (parquet.getvalue(), feather.getvalue(), *archives, nested, "stray.xlsx"):
        with pytest.raises(lms.LimitError):
            read(content)
