"""Writes docs/variables.md from the catalogue of inputs and the registries of formulas."""

from collections.abc import Iterable
from pathlib import Path

from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Choice, Day, Flag, Input, Link, Number
from ledger.rules.reference import NEEDS_NO_FORMULA, VariableInfo, all_variables

PAGE = Path(__file__).resolve().parents[1] / "docs/variables.md"
_OPENING = """# Variables

This page is for anyone who prepares input files or traces a figure. It lists every input that the ledger
reads and every formula that it calculates. To search the list, run `wemledger variables WORD...`. To see a
numeric variable's values, run `wemledger amounts WEEK --variable NAME`, or `wemledger prudentials` for the
variables of equations 380 to 385.

Most names are AEMO's, and end in the letters of a scope and a grain, which [Inputs](inputs.md) explains. A
name that AEMO does not use is either a step of the equation that is cited, or one of its sets written as a
flag. Meter readings come from NEM12 files, and are reported under the name `MQ_CH_I`.

The equations are those of AEMO's *WEM Metering, Settlement and Prudential Calculations*, and the clauses are
those of the WEM Rules. A blank means that the sources give none.

In the table of inputs, a *standing* value holds from its day until the next dated value. "When absent" gives
the value that is used if none is recorded. Where it says "missing", a version that depends on the input is
[not issued](versions.md#missing-inputs) without it.

`make reference` writes this page from the code, so do not edit it by hand.
"""
_INPUT_COLUMNS = ("Name", "Scope, grain", "Value", "Standing", "When absent", "Equation", "Clause", "Meaning")
_FORMULA_COLUMNS = ("Name", "Unit", "Equation", "Clause", "Meaning")


def _table(title: str, columns: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> str:
    lines = (f"| {' | '.join(map(str, cells))} |\n" for cells in (columns, ["---"] * len(columns), *rows))
    return f"\n## {title}\n\n{''.join(lines)}"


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


def _cells(variable: VariableInfo) -> tuple[object, ...]:
    described: tuple[str, ...] = (variable.unit,)
    if variable.kind == "input":
        i = INPUTS[variable.name]
        described = f"{i.scope}, {i.grain}", _values(i), "yes" if i.standing else "no", _when_absent(i)
    return f"`{variable.name}`", *described, variable.equation or "", variable.clause, variable.meaning


def reference() -> str:
    page = _OPENING
    listed = [each for each in all_variables() if each.kind == "formula" or each.name in INPUTS]
    for kind, rulebook in dict.fromkeys((each.kind, each.rulebook) for each in listed):
        title = f"{kind.title()}s" + (f" of the rulebook `{rulebook}`" if rulebook else "")
        rows = (_cells(each) for each in listed if (each.kind, each.rulebook) == (kind, rulebook))
        page += _table(title, _INPUT_COLUMNS if kind == "input" else _FORMULA_COLUMNS, rows)
    reasons = ((", ".join(map(str, equations)), why) for equations, why in NEEDS_NO_FORMULA.items())
    return page + _table("Equations that need no formula", ("Equations", "Why"), reasons)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
