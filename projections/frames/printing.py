"""A result's first rows, as text or HTML."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from decimal import Decimal
from html import escape
from textwrap import wrap
from typing import Any

from projections.frames.fields import cell_text

_ROWS, _CHARACTERS = 10, 40
_LINE_CHARACTERS = 120
_MORE = "\N{HORIZONTAL ELLIPSIS}"


def _short(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, tuple) and any(map(is_dataclass, value[:1])):
        return f"<{len(value):,}>"
    text = cell_text(value)
    text = text if len(text) <= _CHARACTERS else text[: _CHARACTERS - 1] + _MORE
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


@dataclass(frozen=True)
class Printed:
    heading: str
    columns: Collection[str]
    rows: Sequence[object]

    def under(self, result: Any) -> "Printed":
        """Headed by a result's own fields. Its tuples are counted, so that a warning is not missed."""
        values = {each.name: getattr(result, each.name) for each in fields(result)}
        shown = (
            f"{name}=<{len(value):,}>" if isinstance(value, tuple) else f"{name}={_short(value)}"
            for name, value in values.items()
            if value not in (None, (), "")
        )
        return replace(self, heading=f"{type(result).__name__}({', '.join(shown)})")

    def _cells(self) -> list[list[str]]:
        """By column, each with its name first."""
        return [[name, *(_short(getattr(row, name)) for row in self.rows[:_ROWS])] for name in self.columns]

    def _footing(self) -> str:
        return f"{_MORE} and {len(self.rows) - _ROWS:,} more" if len(self.rows) > _ROWS else ""

    def text(self) -> str:
        heading = wrap(self.heading, _LINE_CHARACTERS, subsequent_indent="    ")
        if not self.rows:
            return "\n".join(heading)
        padded, room = list[list[str]](), _LINE_CHARACTERS
        for name, cells in zip(self.columns, self._cells(), strict=True):
            width = max(map(len, cells))
            if (room := room - width - 2) < 0:
                padded.append([_MORE] * len(cells))
                break
            align = str.rjust if isinstance(getattr(self.rows[0], name), int | Decimal) else str.ljust
            padded.append([align(cell, width) for cell in cells])
        lines = ("  ".join(row).rstrip() for row in zip(*padded, strict=True))
        return "\n".join([*heading, *lines, self._footing()]).rstrip()

    def html(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{_escaped(cell)}</{tag}>" for cell in cells) + "</tr>"

        names, *rows = zip(*self._cells(), strict=True)
        body = "".join(row("td", each) for each in rows)
        return (
            f"<div><p>{_escaped(self.heading)}</p><table><thead>{row('th', names)}</thead>"
            f"<tbody>{body}</tbody></table><p>{self._footing()}</p></div>"
        )


def _escaped(text: str) -> str:
    # A notebook sets what lies between two dollar signs as mathematics, unless a tag comes between.
    return escape(text).replace("$", "<span>$</span>")
