"""statsmodels' summaries, which write names into HTML as they are, and into LaTeX nearly so."""

import copy
import html
from collections.abc import Callable

from statsmodels.iolib import summary, summary2

from .summary import escape_latex


class EscapedSummary(summary.Summary):
    def _escaped(self, escape: Callable[[str], str]) -> summary.Summary:
        escaped = summary.Summary()
        escaped.tables = copy.deepcopy(self.tables)
        for table in escaped.tables:
            table.output_formats["latex"]["replacements"] = {}
            for cell in (cell for row in table for cell in row if isinstance(cell.data, str)):
                cell.data = escape(cell.data)
        escaped.extra_txt = self.extra_txt and escape(self.extra_txt)
        return escaped

    def as_html(self) -> str:
        return self._escaped(html.escape).as_html()

    def as_latex(self) -> str:
        return self._escaped(escape_latex).as_latex()


class EscapedSummary2(summary2.Summary):
    def _escaped(self, escape: Callable[[str], str]) -> summary2.Summary:
        def cell(value: object) -> object:
            return escape(value) if isinstance(value, str) else value

        escaped = summary2.Summary()
        escaped.__dict__.update(self.__dict__)
        escaped.tables = [table.map(cell).rename(index=cell) for table in self.tables]
        escaped.extra_txt = list(map(escape, self.extra_txt))
        return escaped

    def as_html(self) -> str:
        return self._escaped(html.escape).as_html()

    def as_latex(self, label: str = "") -> str:
        # statsmodels puts a backslash before each of these, so they are left for it.
        def escape(text: str) -> str:
            return "".join(c if c in "#$%&_" else escape_latex(c) for c in text)

        escaped = self._escaped(escape)
        escaped.extra_txt = list(map(escape_latex, self.extra_txt))
        return escaped.as_latex(label)
