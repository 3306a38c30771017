"""Tables as people save them."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lmsubsets as lms

CLEAN = "región,dose,n\nMálaga,0.5,12\nLeón,1234.25,1500\nCádiz,NA,7\n"
EXPECTED = pd.DataFrame(
    {"región": ["Málaga", "León", "Cádiz"], "dose": [0.5, 1234.25, np.nan], "n": [12, 1500, 7]}
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decomposed": CLEAN.replace("ó", "o\u0301"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": EUROPEAN,
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "grouped": EUROPEAN.replace("1234", "1.234").replace("1500", "1.500"),
    "quoted thousands": CLEAN.replace("1234.25", '"1,234.25"').replace("1500", '"1,500"'),
    "declared": "sep=;\n" + EUROPEAN,
    "title": "Field trial, 2020\n\n" + CLEAN,
    "padded title": "Field trial,,\nSource: ours,,\n,,\n" + CLEAN,
    "title as wide": "Our field trial\n\n" + CLEAN.replace(",", " "),
    "title over semicolons": "Doses, by region\n" + EUROPEAN,
    "comments": "# made by hand\n" + CLEAN + "# end\n",
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "repeated header": CLEAN.replace("Cádiz", "región,dose,n\nCádiz"),
    "question mark": CLEAN.replace("NA", "?"),
}


def read(content, **options):
    return lms.read_table(
        io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options
    )


@pytest.mark.parametrize("form", SAVED)
def test_same_as_the_clean_file(form):
    assert_frame_equal(read(SAVED[form]), EXPECTED)


@pytest.mark.parametrize(
    "text",
    [
        '"","mpg","wt"\n"Mazda RX4",21,2.62\n"Fiat 128",32.4,2.2\n',
        '"";"mpg";"wt"\n"Mazda RX4";21;2,62\n"Fiat 128";32,4;2,2\n',
        '"mpg" "wt"\n"Mazda RX4" 21 2.62\n"Fiat 128" 32.4 2.2\n',
        "mpg\twt\nMazda RX4\t21\t2.62\nFiat 128\t32.4\t2.2\n",
        "mpg,wt\nMazda RX4,21,2.62\nFiat 128,32.4,2.2\n",
    ],
)
def test_r_row_names_become_the_index(text):
    expected = pd.DataFrame({"mpg": [21, 32.4], "wt": [2.62, 2.2]}, ["Mazda RX4", "Fiat 128"])
    assert_frame_equal(read(text), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x\n1,5\n2,25\n", {"x": [1.5, 2.25]}),
        ("my x\n1\n2\n", {"my x": [1, 2]}),
        ("Title\nx,y\n1,2\n3,4\n", {"x": [1, 3], "y": [2, 4]}),
        ("a,b\nu,v\nw,z\n", {"a": ["u", "w"], "b": ["v", "z"]}),
        ("id,2019,2020\nu,1,2\n", {"id": ["u"], "2019": [1], "2020": [2]}),
        ("ok,sex\nTRUE,F\nFALSE,F\n", {"ok": [True, False], "sex": ["F", "F"]}),
        ("x,y\nNA,NA\n1,2\n3,4\n", {"x": [np.nan, 1, 3], "y": [np.nan, 2, 4]}),
        ("x,y\n#1,2\n#3,4\n", {"x": ["#1", "#3"], "y": [2, 4]}),
    ],
)
def test_small_tables(text, expected):
    assert_frame_equal(read(text), pd.DataFrame(expected))


def test_a_code_page_is_never_guessed_silently():
    with pytest.warns(lms.LmSubsetsWarning, match="Western European: line 1 has 'región'"):
        assert_frame_equal(read(CLEAN.encode("cp1252")), EXPECTED)
    greek = "πόλη,n\nΑθήνα,1\n".encode("cp1253")
    with pytest.raises(lms.InputError, match="code page is not marked"):
        read(greek)
    assert list(read(greek, encoding="cp1253")) == ["πόλη", "n"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "Source: our survey\n", "Line 5 was left out as a note"),
        ("x,y\n(kg),(m)\n1,2\n3,4\n5,6\n", "Line 2 was left out as a row of units"),
    ],
)
def test_lines_that_are_left_out_are_reported(text, message):
    with pytest.warns(lms.LmSubsetsWarning, match=message):
        assert len(read(text)) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1;2,500\n2;3,125\n", "Line 2 has '2,500' in column 'b'.*decimal="),
        ("1,2\n3,4\n", "header=False"),
        ("a,b,a\n1,2,3\n", "repeats 'a'"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "Line 3 has 3 fields"),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "Line 3 has 2 fields"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "Line 2 has 4 fields"),
        ('a,b\n1,"u\n2,v\n3,w\n', "line 2.*quote"),
        ("a,b\n", "no rows"),
        ("", "no rows"),
        (b"PK\x03\x04rest", "workbook"),
        (CLEAN.encode() + b"\xff,1,2\n", "line 5 has a byte"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(content, message):
    with pytest.raises(lms.InputError, match=message):
        read(content)


def test_options_settle_it(tmp_path):
    assert read("a;b\n1;2,500\n", decimal=",")["b"].item() == 2.5
    assert read("1,2\n3,4\n", header=False).to_dict("list") == {"V1": [1, 3], "V2": [2, 4]}
    assert list(read("id,7,3\nu,1,2\n", header=True)) == ["id", "7", "3"]
    assert list(read("u:v\na:b\n1:2\n", sep=":", skip=1)) == ["a", "b"]
    (tmp_path / "data.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    assert_frame_equal(lms.read_table(tmp_path / "data.csv.gz"), EXPECTED)
    with pytest.raises(FileNotFoundError, match="Did you mean 'data.csv.gz'"):
        lms.read_table(tmp_path / "data.csv")


def long_table(rows=400):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"name": [f"n{i}" for i in range(rows)], "k": rng.integers(-9, 99, rows)})
    frame["x"] = np.where(rng.random(rows) < 0.1, np.nan, rng.normal(size=rows))
    return frame.assign(g=rng.choice(["a, b", "c;d", "e"], rows), ok=rng.random(rows) < 0.5)


DIALECTS = [(",", "."), (";", ","), ("\t", "."), (" ", ".")]


@pytest.mark.parametrize(("sep", "decimal"), DIALECTS)
@pytest.mark.parametrize("at", [350, 401])
def test_an_odd_line_far_below_the_sample(sep, decimal, at):
    frame = long_table()
    lines = frame.to_csv(sep=sep, decimal=decimal, index=False, na_rep="NA").splitlines()

    def with_line(odd):
        return read("\n".join([*lines[:at], odd.replace("|", sep), *lines[at:]]))

    for ignored in ("", "||||", "# remark", "# remark||||", "name|k|x|g|ok"):
        assert_frame_equal(with_line(ignored), frame, check_exact=True)
    for line, k, x in [
        ("z|1|2|e|True|", 1, 2),
        ("z| 1 | 2 | e |True", 1, 2),
        ("z|?|2|e|True", np.nan, 2),
        ("z|1|n/a|NA|NA", 1, np.nan),
        ("z|1|Infinity|e|True", 1, np.inf),
    ]:
        np.testing.assert_equal(with_line(line).loc[at - 1, ["k", "x"]].tolist(), [k, x])
    for word in ("9" * 20, "many"):
        assert with_line(f"z|{word}|2|e|True")["k"][at - 1] == word
    for broken in ("z|1", "z|1|2|e", "z|1|2|e|True|9", 'z|1|2|"e|True'):
        with pytest.raises(lms.InputError, match=f"(?i)line {at + 1}"):
            with_line(broken)


def test_a_word_in_a_later_chunk_of_pandas_leaves_the_other_values_as_written():
    table = read("a,b\n" + "1.50,2\n" * 300_000 + "many,?\n")
    assert table["a"].value_counts().to_dict() == {"1.50": 300_000, "many": 1}
    assert table["b"].sum() == 600_000 and table["b"].isna().sum() == 1
