"""Writes docs/variables.md from the catalogue of inputs and the registry of formulas."""

from pathlib import Path

from ledger.rules.catalogue import INPUTS
from ledger.rules.rulebooks import RULEBOOKS
from ledger.rules.variables import Choice, Day, Flag, Input, Link, Number

PAGE = Path(__file__).resolve().parents[1] / "docs/variables.md"
_OPENING = """# Variables

`make reference` writes this page from the code. [Inputs](inputs.md) explains scopes, periods and standing
values. `wemledger amounts WEEK --variable NAME` shows any numeric variable here.

## Inputs

| Name | Scope, grain | Value | Standing | When absent | Meaning |
| --- | --- | --- | --- | --- | --- |
"""
_FORMULAS = """
## Formulas of the rulebook `{name}`

Equations are those of AEMO's *WEM Metering, Settlement and Prudential Calculations*, and clauses are those
of the WEM Rules. A name that the formulation lacks is a step of the equation cited, or one of its sets
as a flag.

| Name | Unit | Equation | Clause | Meaning |
| --- | --- | --- | --- | --- |
"""


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |\n"


def _values(declared: Input) -> str:
    match declared.domain:
        case Number(unit, lowest, highest):
            return f"{unit}, {lowest:,.12g} to {highest:,.12g}"
        case Flag():
            return "1 or 0"
        case Day():
            return "date"
        case Choice(options):
            return ", ".join(options)
        case Link(parent):
            return f"code of scope {parent}, or none"


def _when_absent(declared: Input) -> str:
    if isinstance(declared.domain, Number | Flag):
        return "missing" if declared.default is None else f"{declared.default:g}"
    return "calculated" if isinstance(declared.domain, Day) else "none"


def reference() -> str:
    page = _OPENING
    for i in INPUTS.values():
        standing = "yes" if i.standing else "no"
        page += _row(f"`{i.name}`", f"{i.scope}, {i.grain}", _values(i), standing, _when_absent(i), i.meaning)
    for rulebook in RULEBOOKS:
        page += _FORMULAS.format(name=rulebook.name)
        for f in rulebook.formulas.values():
            page += _row(f"`{f.name}`", f.unit, f.equation or "", f.clause, f.meaning)
    return page


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
