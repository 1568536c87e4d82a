"""What every report is built from. Everything that comes from a user or a file is escaped."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import TypeVar

from ..runtime.notices import Notice
from ..runtime.packages import optional_package
from ..runtime.progress import Progress
from ..version import VERSION

Kind = TypeVar("Kind", bound="Page")
STYLE = """
body { font: 15px/1.45 sans-serif; color: #222; max-width: 62em; margin: 2em auto; padding: 0 1em }
th, td { text-align: left; vertical-align: top; padding: .3em 1em .3em 0 }
tr { border-top: 1px solid #ddd } table { border-collapse: collapse; width: 100% }
figure { display: inline-block; vertical-align: top; margin: 0 0 1em; width: 30em; max-width: 100% }
figure.wide { width: 46em } img { width: 100% } figcaption { font-weight: bold }
.warning { background: #fff4d6; border-left: 4px solid #e0a000; padding: .5em 1em }
"""


class Page:
    """Gathers a job's warnings, and then its sections in order.

    Make it before the work starts: it fails at once if matplotlib is missing. After that,
    modules that draw may be imported.
    """

    def __init__(self) -> None:
        optional_package("matplotlib", "The report", "leave the report out")
        from . import plots

        self.plots = plots
        self._warnings: list[str] = []
        self._parts: list[str] = []

    @classmethod
    def if_wanted(
        cls: type[Kind], path: object, progress: Progress
    ) -> tuple[Kind | None, Progress]:
        """A page if there is a `path` for it, and a progress whose warnings also go on it."""
        if not path:
            return None, progress
        page = cls()

        def warn(message: Notice) -> None:
            page._warnings.append(message)
            progress.warn(message)

        return page, replace(progress, warn=warn)

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def facts(self, facts: Mapping[str, str]) -> None:
        rows = (f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in facts.items())
        self._parts += ["<table>", *rows, "</table>"]

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        self._parts += ["<table>", _row("th", header), *(_row("td", r) for r in rows), "</table>"]

    def figure(self, png: bytes, caption: str, wide: bool = False) -> None:
        style = "wide" if wide else ""
        source = "data:image/png;base64," + base64.b64encode(png).decode()
        self._parts.append(
            f'<figure class="{style}"><figcaption>{escape(caption)}</figcaption>'
            f'<img alt="{escape(caption)}" src="{source}"></figure>'
        )

    def html(self, title: str) -> str:
        title = escape(title)
        lines = [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            f"<title>{title}</title><style>{STYLE}</style></head><body><h1>{title}</h1>",
            *(f'<p class="warning">{escape(warning)}</p>' for warning in self._warnings),
            *self._parts,
            f"<p>Rectangular Harmonics {VERSION}</p></body></html>\n",
        ]
        return "\n".join(lines)


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
