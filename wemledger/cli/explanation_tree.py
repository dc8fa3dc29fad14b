"""Lays an explanation out as a tree of text, and chooses what a screen has room for."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from wemledger.cli.output import visible

if TYPE_CHECKING:
    from wemledger import Explanation, Origin

_CUT = "..."
# However deep the tree, a line has this much room beside its branches.
_NARROWEST_TEXT = 40
_LINES_OF_ROOT_FORMULA, _LINES_OF_ORIGIN = 4, 2
_NET_AMOUNT = re.compile(r"(TOTAL|NOINT|NETSA|GST|INT[123]?)_P_[DWM]")


def is_net_amount(node: Explanation) -> bool:
    """Whether it is positive when the participant receives it."""
    return bool(_NET_AMOUNT.fullmatch(node.variable))


def descendants(root: Explanation) -> list[tuple[Explanation, Explanation]]:
    """Each with its parent, the nearest first."""
    found = [(root, child) for child in root.children]
    for _, node in found:
        found.extend((node, child) for child in node.children)
    return found


class Tree:
    def __init__(self, root: Explanation, width: int | None) -> None:
        """Without a `width`, no line is wrapped or cut."""
        self._root, self._width = root, width
        # The ids of the nodes that are left out.
        self.hidden: set[int] = set()
        self._is_brief = False

    def fit(self, height: int) -> None:
        """Keeps the root's operands and the path of largest terms to an input, and then what else fits."""
        root, every = self._root, descendants(self._root)
        if len(lines := self.lines()) <= height and max(map(len, lines)) <= self._room(""):
            return
        self.hidden, self._is_brief = {id(node) for _, node in every}, True
        path = list(_largest_path(root))
        inputs = [
            (parent, child) for parent, _ in reversed(path) for child in parent.children if child.origin
        ]
        inputs = [(parent, child) for parent, child in inputs if child.unit not in ("", "flag")]
        terms = [(parent, child) for parent, child in every if child.value]
        for parent, node in (*every[: len(root.children)], *path, *inputs, *terms, *every):
            if id(node) in self.hidden and id(parent) not in self.hidden:
                self.hidden.remove(id(node))
                if (count := len(self.lines())) > height:
                    self.hidden.add(id(node))
                elif count == height:
                    return

    def lines(self) -> list[str]:
        return list(self._lines(self._root, "", ""))

    def _lines(self, node: Explanation, first: str, rest: str) -> Iterator[str]:
        children = [each for each in node.children if id(each) not in self.hidden]
        below = rest + ("| " if children else "  ")
        lacking = len(node.children) - len(children)
        mark = f" ({lacking} more)" if children and lacking else f" {_CUT}" * bool(lacking or node.collapsed)
        yield from self._heading(node, mark, first, below)
        if children:
            most = _LINES_OF_ROOT_FORMULA if node is self._root else 1
            yield from self._wrapped(f"= {node.formula}", below, below + "  ", most)
        if node.origin:
            yield from self._wrapped(self._origin(node.origin, below), below, below + "  ", _LINES_OF_ORIGIN)
        for number, child in enumerate(children, 1):
            yield from self._lines(child, f"{rest}+-", rest + ("  " if number == len(children) else "| "))

    def _branches(self, drawn: str) -> str:
        return drawn[-max(2, self._width - _NARROWEST_TEXT) :] if self._width else drawn

    def _room(self, drawn: str) -> int:
        assert self._width
        return self._width - len(self._branches(drawn))

    def _heading(self, node: Explanation, mark: str, first: str, below: str) -> list[str]:
        """Only its meaning is ever left out, and never its value."""
        figure, meaning = _figure(node), _meaning(node)
        if self._is_brief and node is not self._root and node.kind != "others":
            room = self._room(first) - len(f"{figure}  {mark}")
            meaning = next((each for each in (meaning, node.meaning) if len(each) <= room), "")
        return self._wrapped(f"{figure}  {meaning}".rstrip() + mark, first, below + "  ")

    def _origin(self, origin: Origin, below: str) -> str:
        place = origin.source + (f", line {origin.line}" if origin.line else "")
        if self._is_brief and len(place) > (room := self._room(below) - len(f"  :{_CUT}")):
            place = _CUT + place[len(_CUT) - room :]
        # The spaces in it that do not break keep a file and its line together.
        place = place.replace(" ", "\N{NO-BREAK SPACE}") if self._width else place
        why = origin.reason or origin.note
        recorded = f"position {origin.position}, {origin.actor}, {origin.recorded_at:%Y-%m-%dT%H:%M:%S}"
        return recorded + f", {place}" * bool(place) + f": {why}" * bool(why)

    def _wrapped(self, text: str, first: str, rest: str, most: int | None = None) -> list[str]:
        if not self._width:
            return [first + visible(text)]
        lines = textwrap.wrap(
            visible(text),
            self._width,
            initial_indent=self._branches(first),
            subsequent_indent=self._branches(rest),
            break_on_hyphens=False,
            break_long_words=self._is_brief,
            max_lines=most if self._is_brief else None,
            placeholder=_CUT,
        )
        return [each.replace("\N{NO-BREAK SPACE}", " ") for each in lines]


def _largest_path(node: Explanation) -> Iterator[tuple[Explanation, Explanation]]:
    """Each step's parent and child. It prefers a term in the parent's own unit."""
    while leading := [each for each in node.children if each.children] or [
        each for each in node.children if each.origin
    ]:
        sizes = [
            (e.unit != "flag", e.unit == node.unit, abs(e.value) if isinstance(e.value, Decimal) else 0)
            for e in leading
        ]
        yield node, (node := leading[sizes.index(max(sizes))])


def _figure(node: Explanation) -> str:
    name = " ".join(filter(None, [node.variable, node.scope, node.period]))
    value = (
        f" = {node.value:,f} {node.unit}"
        if isinstance(node.value, Decimal)
        else f" = {node.value}" * bool(node.value)
    )
    kind = "" if node.kind in ("calculated", "input", "reading", "others") else f" [{node.kind}]"
    return f"{name}{value.rstrip()}{kind}"


def _meaning(node: Explanation) -> str:
    cited = [f"equation {node.equation}" * bool(node.equation), node.clause and f"clause {node.clause}"]
    return node.meaning + f" ({', '.join(filter(None, cited))})" * any(cited)
