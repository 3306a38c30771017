"""One summary, shown as text, HTML or LaTeX."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

OPTIMISM_NOTE = (
    "P-values after selection are optimistic: the same data chose the model. "
    "selective_inference() gives valid ones; model_avg() and stability() show how sure it is."
)
_WIDTH = 100
_LEAST_ROOM = 30
_P_VALUES = ("pvalue", "naive pvalue", "P>|", "Pr(>")
_LATEX_ESCAPES = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
}


def escape_latex(text: str) -> str:
    return text.translate(str.maketrans(_LATEX_ESCAPES))


def format_value(value: object, spec: str = ".6g") -> str:
    """A cell's text. A missing number is blank, and a tuple of names is a list."""
    if isinstance(value, tuple):
        return ", ".join(map(str, value)) or "none"
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else format(value, spec).removesuffix(".")
    return "" if value is None else str(value)


def short_repr(kind: str, facts: Mapping[str, object]) -> str:
    text = "; ".join(f"{label}: {format_value(value, '.7g')}" for label, value in facts.items())
    return f"<{kind} {text if len(text) < 200 else text[:196] + ' ...'}>"


def _column_format(column: pd.Series) -> str:
    """Equal decimals down a column, unless its values are too far apart for that."""
    sizes = np.abs(column.to_numpy(dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if len(sizes) == 0 or sizes.min() < 1e-4 or sizes.max() >= 1e9:
        return ".5g"
    if np.all(sizes == np.round(sizes)):
        return ".0f"
    return f".{max(3 - math.floor(math.log10(sizes.min())), 2)}f"


def justified(cells: list[str], left: bool = False) -> list[str]:
    width = max(map(len, cells))
    return [cell.ljust(width) if left else cell.rjust(width) for cell in cells]


def column_blocks(widths: list[int], labels: int, room: int) -> list[list[int]]:
    """The columns in blocks that fit the room, each led by the first `labels` columns."""
    lead = list(range(min(labels, len(widths))))
    blocks = [lead.copy()]
    for j in range(labels, len(widths)):
        if len(blocks[-1]) > labels and sum(widths[k] for k in blocks[-1]) + widths[j] > room:
            blocks.append(lead.copy())
        blocks[-1].append(j)
    return blocks


def _block(columns: list[list[str]], ends_in_words: bool) -> str:
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)] or [""]
    rule = "-" * min(max(map(len, lines)), max(_WIDTH, len(lines[0])))
    if ends_in_words:
        # A long last column of words wraps under itself.
        indent = sum(len(column[0]) + 2 for column in columns[:-1])
        room = max(_WIDTH - indent, _LEAST_ROOM)
        lines = [
            line[:indent] + ("\n" + " " * indent).join(textwrap.wrap(line[indent:], room))
            for line in lines
        ]
    return "\n".join([lines[0], rule, *lines[1:]])


@dataclass(frozen=True, eq=False)
class Table:
    """A titled frame. `formats` gives a column its format spec, or the text of all its cells.

    `index` shows the row labels.
    """

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, str | list[str]] = field(default_factory=dict)
    index: bool = True

    def columns(self) -> list[tuple[list[str], bool]]:
        """Each column's cells, the heading first, and whether it is set flush left."""
        shown = []
        for level in range(self.frame.index.nlevels if self.index else 0):
            labels = self.frame.index.get_level_values(level)
            shown.append(([format_value(labels.name), *map(format_value, labels)], True))
        for name, column in self.frame.items():
            usual = _column_format(column) if column.dtype.kind == "f" else ".6g"
            spec = self.formats.get(str(name), usual)
            cells = spec if isinstance(spec, list) else [format_value(v, spec) for v in column]
            if str(name).startswith(_P_VALUES) and cells is not spec:  # a 0 has underflowed
                cells = ["<1e-300" if v == 0 else c for v, c in zip(column, cells, strict=True)]
            shown.append(([str(name), *cells], column.dtype.kind not in "fiu"))
        return shown

    def as_text(self) -> str:
        """As in R, columns that do not fit go to another block, which repeats the row labels."""
        columns = self.columns()
        padded = [justified(cells, left) for cells, left in columns]
        ends_in_words = len(columns) > 1 and columns[-1][1]
        widths = [len(cells[0]) + 2 for cells in padded]
        if ends_in_words:
            widths[-1] = min(widths[-1], _LEAST_ROOM)
        labels = self.frame.index.nlevels if self.index else 1
        if not self.index and list(self.frame.columns[:2]) == ["size", "best"]:
            labels = 2
        blocks = [
            _block([padded[j] for j in block], ends_in_words and block[-1] == len(padded) - 1)
            for block in column_blocks(widths, labels, _WIDTH + 2)
        ]
        return "\n".join([*([self.title] if self.title else []), "\n\n".join(blocks)])

    def as_html(self) -> str:
        columns = self.columns()

        def row(number: int, tag: str) -> str:
            cells = (
                f'<{tag} style="text-align:{"left" if left else "right"}">'
                f"{html.escape(cells[number])}</{tag}>"
                for cells, left in columns
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(row(number + 1, "td") for number in range(len(self.frame)))
        title = f"<p><b>{html.escape(self.title)}</b></p>" if self.title else ""
        return (
            f'{title}<div style="overflow-x:auto"><table style="margin-left:0;table-layout:auto">'
            f"<thead>{row(0, 'th')}</thead><tbody>{body}</tbody></table></div>"
        )

    def as_latex(self) -> str:
        columns = self.columns()
        layout = "".join(
            "r" if not left else "l" if max(map(len, cells)) < 40 else r"p{0.45\linewidth}"
            for cells, left in columns
        )
        rows = zip(*(cells for cells, _ in columns), strict=True)
        lines = ["{}" + " & ".join(map(escape_latex, row)) + r" \\" for row in rows]
        title = [rf"\noindent\textbf{{{escape_latex(self.title)}}}", ""] if self.title else []
        rule = r"\hline"
        body = [rule, *lines[:1], rule, *lines[1:], rule]
        return "\n".join([*title, rf"\begin{{tabular}}{{{layout}}}", *body, r"\end{tabular}"])


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A result's summary. It prints as text, and renders as HTML and LaTeX.

    Attributes
    ----------
    title : str
    facts : mapping
        Labelled values, shown under the title.
    tables : tuple
        Each has a `title`, and its numbers in `frame`.
    notes : tuple of str
    """

    title: str
    facts: Mapping[str, object] = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    notes: tuple[str, ...] = ()

    def _fact_cells(self) -> list[tuple[str, str]]:
        return [(label, format_value(value, ".7g")) for label, value in self.facts.items()]

    def as_text(self) -> str:
        """The summary as plain text."""
        width = max(map(len, self.facts), default=0) + 2
        facts = [
            f"{label + ':':{width}}"
            + ("\n" + " " * width).join(textwrap.wrap(text, _WIDTH - width))
            for label, text in self._fact_cells()
        ]
        head = "\n".join([self.title, "=" * len(self.title), *facts])
        notes = "\n".join(textwrap.fill(note, _WIDTH) for note in self.notes)
        return "\n\n".join(filter(None, [head, *(table.as_text() for table in self.tables), notes]))

    def as_html(self) -> str:
        """The summary as an HTML fragment."""
        facts = "".join(
            f'<tr><th style="text-align:left;white-space:nowrap">{html.escape(label)}</th>'
            f'<td style="text-align:left">{html.escape(text)}</td></tr>'
            for label, text in self._fact_cells()
        )
        # The classes keep MathJax from reading a dollar sign in a name as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><b>{html.escape(self.title)}</b></p>"
            + (f'<table style="margin-left:0;table-layout:auto">{facts}</table>' if facts else "")
            + "".join(table.as_html() for table in self.tables)
            + "".join(f"<p><small>{html.escape(note)}</small></p>" for note in self.notes)
            + "</div>"
        )

    def as_latex(self) -> str:
        """The summary as a LaTeX fragment that needs no package."""
        blocks = [rf"\noindent\textbf{{{escape_latex(self.title)}}}"]
        blocks += [rf"\noindent {escape_latex(f'{a}: {b}')}" for a, b in self._fact_cells()]
        blocks += [table.as_latex() for table in self.tables]
        blocks += [rf"\noindent{{\small {escape_latex(note)}}}" for note in self.notes]
        return "\n\n".join(blocks)

    def __repr__(self) -> str:
        return self.as_text()

    _repr_html_ = as_html
    _repr_latex_ = as_latex
