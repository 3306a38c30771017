"""`python -m lmsubsets`."""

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
    ],
)
def test_an_error_is_one_line(file, capsys, arguments, message):
    assert main([file, *arguments]) == 1
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("\n") == 1
    assert printed.err.startswith("lmsubsets: error:") and message in printed.err
