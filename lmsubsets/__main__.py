"""The command line: `python -m lmsubsets data.csv "y ~ ."`, also installed as `lmsubsets`."""

from __future__ import annotations

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

import lmsubsets as lms

from ._listing.result import Penalty

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_READER_OPTIONS = ("sep", "decimal", "encoding", "skip", "header", "name")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lmsubsets",
        description="Find the best subset of a linear model's predictors, by exact search.",
        epilog="With no file, it selects a model for the Innsbruck temperature data.",
    )
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        help="a table: text, R, Stata, SPSS, SAS, Excel, ...; - is standard input",
    )
    add("formula", nargs="?", help='an R formula, in quotes, such as "y ~ ."')
    add(
        "--criterion",
        "--penalty",
        default="BIC",
        help="AIC, BIC (the default), AICc, Cp, adjr2, GCV, or the cost of a parameter",
    )
    add(
        "--family",
        default="gaussian",
        help="as R spells it: gaussian (the default), binomial, poisson, and so on",
    )
    add("--nbest", type=int, default=1, metavar="N", help="how many models to list (default 1)")
    add(
        "--by",
        choices=("column", "term"),
        default="column",
        help="choose among columns (the default), or among terms, which keeps factors whole",
    )
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop the search after this long, with the best models so far",
    )
    add("--plot", type=Path, metavar="FILE", help="save a plot, such as best.png or best.pdf")
    add("--version", action="version", version=f"lmsubsets {lms.__version__}")
    add = parser.add_argument_group("if the file is ambiguous").add_argument
    add("--name", help="the sheet, the R table, or the file in a zip archive")
    add("--sep", help="the character between fields")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="the code page, such as cp1250")
    add("--skip", type=int, metavar="N", help="the number of lines above the header")
    add("--header", action=argparse.BooleanOptionalAction, help="whether there is a header")
    return parser


def _penalty(text: str) -> Penalty:
    try:
        return float(text)
    except ValueError:
        return cast(Penalty, text)  # lmSelect checks the name


def _check_plot_file(path: Path) -> None:
    """Fail before the search, not after it."""
    from matplotlib.backend_bases import FigureCanvasBase

    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise lms.InputError(f"--plot needs a file such as best.png or best.pdf; got '{path}'.")
    if not path.parent.is_dir():
        raise lms.InputError(f"--plot cannot write to '{path.parent}', which is not a folder.")


def _save_plot(result: lms.SelectResults, path: Path, several: bool) -> None:
    import matplotlib

    matplotlib.use("Agg")
    axes = result.plot() if several else result.image()
    cast("Figure", axes.figure).savefig(path, dpi=150)


def _run(options: argparse.Namespace) -> None:
    if options.plot:
        _check_plot_file(options.plot)
    if options.file is None:
        formula, data = "temp ~ .", lms.datasets.load_ibk_temperature()
    else:
        source = sys.stdin.buffer if options.file == "-" else options.file
        data = lms.read_table(source, **{name: getattr(options, name) for name in _READER_OPTIONS})
        if (formula := options.formula) is None:
            from ._core.errors import listed

            columns = listed(data.columns, 20)
            raise lms.InputError(f'Give a formula, such as "y ~ .". The columns are {columns}.')
    result = lms.lmSelect(
        formula,
        data,
        penalty=_penalty(options.criterion),
        nbest=options.nbest,
        family=options.family,
        by=options.by,
        time_limit=options.time_limit,
    )
    print(result.summary(), flush=True)
    if options.plot:
        _save_plot(result, options.plot, options.nbest > 1)


def _tell(kind: str, message: object) -> None:
    """Report on standard error, with the reader's arguments spelt as options."""
    text = str(message).replace("header=False", "--no-header").replace("header=True", "--header")
    text = re.sub(r"\b(sep|decimal|encoding|skip|name)=(?=(.))", _as_option, text)
    text = text.replace("penalty must", "--criterion must").replace("time_limit", "--time-limit")
    print(f"lmsubsets: {kind}: {text}", file=sys.stderr)


def _as_option(found: re.Match[str]) -> str:
    return f"--{found[1]}" + " " * (found[2] == "'")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    options = _parser().parse_intermixed_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", lms.LmSubsetsWarning)
        warnings.showwarning = lambda message, *where, **more: _tell("warning", message)
        try:
            _run(options)
        except BrokenPipeError:  # as after `| head`: keep Python from complaining at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (lms.LmSubsetsError, OSError, MemoryError) as error:
            _tell("error", str(error) or "There is not enough memory.")
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
