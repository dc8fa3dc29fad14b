"""Reads numbers as people and spreadsheets write them, and refuses to guess between two readings."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property

from consumers import limits
from consumers.context import BadValue, ReaderContext, quote

_DRESSING = re.compile(
    r"(?P<open>\()?\s*(?P<sign>[-+]?)\s*(?:AUD|A?\$)?\s*(?P<open_after>\()?(?P<sign_after>[-+]?)"
    r"(?P<digits>[\d.,' ]+(?:[eE][-+]?\d{1,2})?)\s*(?:AUD|\$)?\s*(?P<percent>%)?\s*(?P<close>\))?",
    re.ASCII,
)
_PLAIN = re.compile(r"-?\d{1,15}(\.\d{1,20})?", re.ASCII)
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"})


def _spelling(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{separator}]\d{{3}})+|[1-9]\d{{0,2}}(?:[' ]\d{{3}})+"
    return re.compile(rf"(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def _readings(digits: str) -> dict[str, Decimal]:
    """The value under each decimal mark that fits."""
    return {
        mark: Decimal(re.sub(rf"[^-+\deE{mark}]", "", digits).replace(mark, "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(digits)
    }


class NumberReader:
    """Reads the numbers of one file, using its other numbers to decide what `1,234` means."""

    def __init__(self, all_cells: Callable[[], Iterable[str]], context: ReaderContext) -> None:
        self._all_cells = all_cells
        self._context = context
        self._has_warned = False

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in cell for cell in self._all_cells())

    @cached_property
    def _clues(self) -> tuple[set[str], set[str]]:
        """The decimal marks that some number proves, and the separators of thousands."""
        marks, separators = set[str](), set[str]()
        cells = set(self._all_cells())
        for cell in cells:
            dressed = len(cell) <= limits.NUMBER_CHARACTERS and _DRESSING.fullmatch(
                cell.translate(_TYPOGRAPHY)
            )
            if dressed and len(readings := _readings(dressed["digits"].strip())) == 1:
                marks.update(readings)
                separators.update({".", ","}.intersection(cell) - readings.keys())
        if not marks and self._has_semicolons and self._has_commas and not any("." in c for c in cells):
            self._context.warn(None, "commas are read as decimal marks, because the separator is a semicolon")
            marks.add(",")
        return marks, separators

    @property
    def _has_semicolons(self) -> bool:
        """Spreadsheets separate with semicolons where the comma is the decimal mark."""
        return self._context.delimiter == ";"

    def read(self, text: str, *, percent_allowed: bool = False) -> Decimal:
        if not self._has_commas and _PLAIN.fullmatch(text):
            return Decimal(text)
        if len(text) > limits.NUMBER_CHARACTERS:
            raise BadValue(f"{quote(text)} is longer than {limits.NUMBER_CHARACTERS} characters")
        dressed = _DRESSING.fullmatch(text.translate(_TYPOGRAPHY))
        readings = _readings(dressed["digits"].strip()) if dressed else {}
        if not dressed or not readings or (dressed["percent"] and not percent_allowed):
            raise BadValue(f"{quote(text)} is not a number")
        signs = [dressed[part] for part in ("open", "sign", "open_after", "sign_after") if dressed[part]]
        if len(signs) > 1 or (signs == ["("]) != bool(dressed["close"]):
            raise BadValue(f"{quote(text)} is not a number")
        value = self._choose(text, readings)
        if dressed["percent"]:
            value = value.scaleb(-2)
        return value.copy_negate() if signs in (["-"], ["("]) else value

    def _choose(self, text: str, readings: dict[str, Decimal]) -> Decimal:
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        marks, separators = self._clues
        if marks == {","} and ("," in text or "." in separators):
            return readings[","]
        if "." in text and marks != {","}:
            return self._unproved(text, readings) if "," in marks else readings["."]
        if marks == {"."} and "," in separators:
            return readings["."]
        if marks == {"."} and not self._has_semicolons:
            return self._unproved(text, readings)
        raise BadValue(
            f"{quote(text)} could be {readings['.']} or {readings[',']}, and the file's other numbers do not "
            "say which; write it with a decimal point and no separator of thousands"
        )

    def _unproved(self, text: str, readings: dict[str, Decimal]) -> Decimal:
        """Rows pasted from two sources can have two decimal marks."""
        if not self._has_warned:
            self._has_warned = True
            self._context.warn(
                None,
                f"{quote(text)} is read as {readings['.']} and not as {readings[',']}, because other numbers "
                "have a decimal point; so are any others like it",
            )
        return readings["."]


def plain_text(value: Decimal) -> str:
    """Writes a number in one standard form, so that equal facts are stored alike."""
    text = f"{value:f}"
    return "0" if not value else text.rstrip("0").rstrip(".") if "." in text else text
