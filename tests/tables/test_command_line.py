"""`python -m lmsubsets`."""

import io
import zipfile
from pathlib import Path

import pytest

from lmsubsets.__main__ import main


@pytest.fixture
def file(tmp_path, diabetes):
    diabetes.to_csv(tmp_path / "diabetes.csv", sep=";", decimal=",")
    return str(tmp_path / "diabetes.csv")


def test_no_arguments_prints_the_innsbruck_selection(capsys):
    assert main([]) == 0
    assert "9025.267" in capsys.readouterr().out


@pytest.mark.parametrize("nbest", ["1", "3"])
def test_a_file_with_options(file, tmp_path, capsys, nbest):
    plot = tmp_path / "best.png"
    assert main([file, "--criterion", "AIC", "Y ~ .", "--nbest", nbest, "--plot", str(plot)]) == 0
    printed = capsys.readouterr().out
    assert "SEX, BMI, BP, S1, S2, S5" in printed and "4790.603" in printed
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "The columns are 'AGE'"),
        (["Y ~ bmi"], "Did you mean 'BMI'"),
        (["Y ~ .", "--criterion", "BIK"], "BIK"),
        (["Y ~ .", "--nbest", "0"], "nbest"),
        (["Y ~ .", "--plot", "best.doc"], "--plot"),
        (["Y ~ .", "--skip", "1"], "--no-header"),
        (["Y ~ .", "--time-limit", "-1"], "--time-limit"),
        (["Y ~ .", "--family", "binomal"], "binomal"),
        (["Y ~ .", "--name", "a"], "--name does not apply"),
    ],
)
def test_an_error_is_one_line(file, capsys, arguments, message):
    assert main([file, *arguments]) == 1
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("\n") == 1
    assert printed.err.startswith("lmsubsets: error:") and message in printed.err


def test_a_workspace_from_standard_input_lists_its_tables(monkeypatch, capsys):
    content = (Path(__file__).parent / "reference/files/workspace.RData").read_bytes()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert main(["-", "y ~ n"]) == 1
    assert "'trial', 'types', 'grid'. Give --name to choose" in capsys.readouterr().err


def test_terms_of_a_named_table(tmp_path, mtcars, capsys):
    cars = mtcars.assign(cylinders=mtcars["cyl"].map("c{}".format))
    with zipfile.ZipFile(tmp_path / "course.zip", "w") as archive:
        archive.writestr("cars.parquet", cars.to_parquet())
        archive.writestr("other.csv", "a,b\n1,2\n")
    options = ["--name", "cars", "--by", "term", "--time-limit", "60"]
    assert main([str(tmp_path / "course.zip"), "mpg ~ wt + cylinders + drat", *options]) == 0
    assert "Candidates: 3 terms" in capsys.readouterr().out


def test_a_binary_response(tmp_path, mtcars, capsys):
    mtcars.to_csv(tmp_path / "cars.csv")
    assert main([str(tmp_path / "cars.csv"), "am ~ wt + hp", "--family", "binomial"]) == 0
    assert "-8.083" in capsys.readouterr().out  # R: coef(glm(am ~ wt + hp, binomial, mtcars))
