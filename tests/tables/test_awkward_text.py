"""Text as courses hand it out: each kind of oddity gives the right table, or names its cause."""

import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lmsubsets as lms

ROWS = "1.5 2 3\n2.5 4 1\n3.5 1 7\n"
COMMAS, TABS = ROWS.replace(" ", ","), ROWS.replace(" ", "\t")
TABLE = pd.DataFrame({"y": [1.5, 2.5, 3.5], "x": [2, 4, 1], "z": [3, 1, 7]})
SAME = {
    "tabs over spaces": "y\tx\tz\n" + ROWS,
    "spaces over tabs": "y x z\n" + TABS,
    "one tab in each row": "y x\tz\n1.5 2\t3\n2.5 4\t1\n3.5 1\t7\n",
    "tabs as padding": "y\tx\tz\n1.5\t\t2\t3\n2.5\t\t4\t1\n3.5\t\t1\t7\n",
    "comment with no space": "#made by me\ny x z\n" + ROWS,
    "row commented out": "y x z\n#9.5 4 1\n" + ROWS,
    "row commented out, commas": "y,x,z\n" + COMMAS + "#9.5,4,1\n",
    "indented comments": "  # a\ny x z\n   # b\n" + ROWS,
    "comments at the ends": "y x z # names\n1.5 2 3 # odd, this\n2.5 4 1#b\n3.5 1 7\n",
    "quotes in a comment": "y,x,z\n1.5,2,3 # it's \"odd\n2.5,4,1\n3.5,1,7\n",
    "NumPy's header": "# y x z\n" + ROWS,
    "NumPy's header, commas": "# y,x,z\n" + COMMAS,
    "NumPy's header of two lines": "# Cement data\n# y x z\n" + ROWS,
    "sentence as wide": "Cement data set\ny x z\n" + ROWS,
    "capitals as wide": "Heat Of Cement\ny x z\n" + ROWS,
    "title with a number": "Table 1 cement\ny x z\n" + ROWS,
    "title with commas": "Cement, heat, 1932\ny,x,z\n" + COMMAS,
    "scattered titles": "Notes,,\nat,,top\nof,it,\ny,x,z\n" + COMMAS,
    "names in single quotes": "'y' 'x' 'z'\n" + ROWS,
}


def read(text, **options):
    return lms.read_table(io.StringIO(text), **options)


@pytest.mark.parametrize("form", SAME)
def test_same_as_the_clean_file(form):
    assert_frame_equal(read(SAME[form]), TABLE)


def test_the_layout_of_islr_auto():
    table = read(
        'mpg\tcyl\tdisp hp\tname\n19.0   4   101.0      90.\t"car a"\n'
        '21.0   6   151.0      ?\t"car b"\n17.0   8   201.0      140.\t"car c"\n'
    )
    assert list(table) == ["mpg", "cyl", "disp", "hp", "name"]
    np.testing.assert_equal(table["hp"].tolist(), [90, np.nan, 140])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('"y"\t"g"\n1\t"5\\" pipe"\n2\t"b"\n', ['5" pipe', "b"]),
        ('"y","g"\n1,"a\\",b"\n2,"\\"q\\""\n', ['a",b', '"q"']),
        ('"y" "g"\n1 "C:\\"\n2 "b"\n', ["C:\\", "b"]),
        ("y g\n1 'it\\'s so'\n2 'a \"b\"'\n", ["it's so", 'a "b"']),
        ("y,g\n1,'a, b'\n2,c\n", ["a, b", "c"]),
        ("y g\n1 O'Neil\n2 D'Arcy\n", ["O'Neil", "D'Arcy"]),
        ("y,g\n1,5'10\"\n2,6'1\"\n", ["5'10\"", "6'1\""]),
        ("y,g\n1,#ff0000\n2,#00ff00\n", ["#ff0000", "#00ff00"]),
        ("y\tg\n1\t12 High St\n2\t4 Low Rd\n", ["12 High St", "4 Low Rd"]),
        ('"y" "g"\n1 2017-01-02 22:11:55\n2 NA\n', ["2017-01-02 22:11:55", np.nan]),
        ("y,g\n1,*\n2,a\n", ["*", "a"]),
        ("y g\n1 <NA>\n2 a\n", [np.nan, "a"]),
    ],
)
def test_text_keeps_its_value(text, values):
    assert_frame_equal(read(text).fillna("-"), pd.DataFrame({"y": [1, 2], "g": values}).fillna("-"))


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("rownames,y,x\n1,7,8\n2,1,4\n", [1, 2]),
        ("rownames,y,x\n1.5,7,8\n1.5,1,4\n", ["1.5", "1.5"]),
        ('"y","x"\n"1",7,8\n"4",1,4\n', [1, 4]),
        ('"","y","x"\n"001",7,8\n"NA",1,4\n', ["001", "NA"]),
        ('"","y","x"\n"#1",7,8\n"#2",1,4\n', ["#1", "#2"]),
        ("y x\nTRUE 7 8\nFALSE 1 4\n", ["TRUE", "FALSE"]),
        (",y,x\n0,7,8\n#1,2,2\n2,1,4\n", [0, 2]),
    ],
)
def test_row_names_of_any_value(text, index):
    assert_frame_equal(read(text), pd.DataFrame({"y": [7, 1], "x": [8, 4]}, index))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ('"7","3"\n1,2\n3,4\n', ["7", "3"]),
        ("1 2\n1 50 19\n2 16 40\n", ["1", "2"]),
        (",country,1999,2004\n1,Chad,745,2666\n2,Peru,37,80\n", ["country", "1999", "2004"]),
        ("1,2,3,class\n0.5,0.1,0.7,1\n0.2,0.3,0.1,0\n", ["1", "2", "3", "class"]),
    ],
)
def test_numerals_that_are_plainly_names(text, names):
    assert list(read(text)) == names


@pytest.mark.parametrize("first", ["1.5,?,3", "NA,2,3", ",2,3", "1.5,,", "*,*,*", "1.5,missing,3"])
def test_no_header_and_a_missing_value_in_the_first_row(first):
    with pytest.raises(lms.InputError, match="header=False"):
        read(f"{first}\n{COMMAS}")
    assert read(f"{first}\n{COMMAS}", header=False).shape == (4, 3)


@pytest.mark.parametrize("sep", [";", "\t", " ", "|"])
def test_no_header_and_decimal_commas(sep):
    text = "1,5 2,5 3,5\n2,5 2,5 1,5\n".replace(" ", sep)
    assert read(text, header=False).to_numpy().tolist() == [[1.5, 2.5, 3.5], [2.5, 2.5, 1.5]]
    with pytest.raises(lms.InputError, match="header=False"):
        read(text)


def test_no_header_and_nothing_between_two_tabs():
    with pytest.raises(lms.InputError, match="header=False"):
        read("a\t\t3\nb\t1\t2\nc\t2\t3\n")


def test_missing_values_that_r_wrote_as_nothing():
    expected = pd.DataFrame({"y": [7, 1], "x": np.nan}, [1, 2])
    assert_frame_equal(read('"y","x"\n"1",7,\n"2",1,\n'), expected)
    assert read('"g","y"\n"a",1\n"b",2\n"c d",\n')["g"].tolist() == ["a", "b", "c d"]


def test_minitabs_star_is_missing():
    np.testing.assert_equal(read("y\tx\n1.5\t2\n2.5\t*\n")["x"].tolist(), [2, np.nan])


@pytest.mark.parametrize("sep", [",", "\t"])
def test_one_odd_column_does_not_make_points_thousands(sep):
    with pytest.warns(lms.LmSubsetsWarning, match="'doses' fits only decimal=','"):
        table = read('y doses\n1.234 "1,2"\n2.345 "3,4"\n'.replace(" ", sep))
    assert table["y"].tolist() == [1.234, 2.345]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y Body Wt x\n" + ROWS, "Line 2 has 3 fields between spaces, but the header has 4"),
        ("y,x,z,w\n" + COMMAS, "the header has 4"),
        ("y\tx\tz\tw\n" + TABS, "the header has 4"),
        ("a,b,c\nu,v\nw,x\ny,z\n", "the header has 3"),
        ("car mpg wt\nFiat X1 9 27 1.9\nValiant 18 3.4\nMazda RX4 21 2.6\n", "Put quotes round"),
        ("y;doses\n1.234;1,2\n2.345;3,4\n", "Give decimal="),
        ("2001,1995\n1870,2050\n", "header=False"),
    ],
)
def test_what_does_not_fit_is_named(text, message):
    with pytest.raises(lms.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message", "names"),
    [
        ("cement heat study\ny x z\n" + ROWS, "Give skip=0", ["y", "x", "z"]),
        ("Field Trial\ny g\n1 a\n2 b\n3 a\n", "left out as a title", ["y", "g"]),
        ("Mass Height\nkilos centimetres\n1 2\n3 4\n5 6\n", "units", ["Mass", "Height"]),
        ("a,\nb,1\nc,2\n", "Give header=False", ["a", "V2"]),
        ("y x\tz\n1 200\t3\n2 400\t1\n", "Give sep=' '", ["y x", "z"]),
        ("g,y\na,1\n#b,2\nc,3\n", "starts with '#', but fits", ["g", "y"]),
    ],
)
def test_a_doubtful_reading_is_reported(text, message, names):
    with pytest.warns(lms.LmSubsetsWarning, match=message):
        assert list(read(text)) == names
