"""Describes every variable, from the catalogue of inputs and the registries of formulas."""

import re
from dataclasses import dataclass
from functools import cache

from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.spelling import suggest
from ledger.rules.catalogue.variables import WEEKLY_RULEBOOK, Choice, Day, Flag, Input, Link, Number, Variable
from ledger.rules.engine.formula import Formula
from ledger.rules.rulebooks import DATED
from ledger.rules.wem2023 import prudentials

# The formulation's equations that are neither a formula nor an input, and why they need to be neither.
NEEDS_NO_FORMULA: dict[tuple[int, ...], str] = {
    (1, 2, 26): "Unions over a week or a year. A run has a row for everyone that its facts name.",
    (56,): "A set of times, and not a number. `LDLP_N_I` works it out and picks from it.",
    (143, 144, 145, 152): "The order and count of the facilities on the runway, inside `FRS_F_DI`.",
    (147, 149, 150): "Who may be on the runway, which `FRisk_F_DI` decides.",
    (155, 156, 157, 158): "The order and count of a contingency's causers, inside `NRS_FNC_DI`.",
    (206, 212): "The causers with energy in an interval: those whose causer quantity is not zero.",
    (262, 265): "The order of the tranches, inside `CCCQ_T_D`.",
}
# A name without an underscore could be a facility's code, so it counts only where a gap would have it.
_LEADING_NAME = re.compile(r"[\w:]+_\w+(?= )|\w+(?= for | also for | \()")
_NAME = re.compile(r"(?<![\w:/.-])\w+_\w+")


@dataclass(frozen=True)
class VariableInfo:
    name: str
    # "input" or "formula".
    kind: str
    # Empty for an input that is not tied to one rulebook.
    rulebook: str
    scope: str
    grain: str
    unit: str
    equation: int | None
    clause: str
    meaning: str


def _unit(declared: Input) -> str:
    match declared.domain:
        case Number(unit):
            return unit
        case Flag():
            return "flag"
        case Day():
            return "date"
        case Choice() | Link():
            return "code"


def _describe(variable: Variable, rulebook: str, unit: str) -> VariableInfo:
    kind = "formula" if isinstance(variable, Formula) else "input"
    cited = variable.equation, variable.clause, variable.meaning
    return VariableInfo(
        variable.name, kind, rulebook, variable.scope.value, variable.grain.value, unit, *cited
    )


@cache
def all_variables() -> tuple[VariableInfo, ...]:
    monthly = DATED[0].name
    registries = [
        *((book.name, book.formulas) for book in DATED[::-1]),
        (WEEKLY_RULEBOOK, prudentials.FORMULAS),
    ]
    return (
        *(_describe(each, monthly if each.before_reform else "", _unit(each)) for each in INPUTS.values()),
        _describe(METER_DATA, "", "MWh"),
        *(_describe(each, name, each.unit) for name, formulas in registries for each in formulas.values()),
    )


def _matches(variable: VariableInfo, word: str, is_alone: bool) -> bool:
    if word.isdigit():
        return word == str(variable.equation) or (not is_alone and word in variable.meaning.split())
    if re.match(r"\d+\.\d", word):
        # 4.26.1 takes in 4.26.1A and 4.26.1(d), but not 4.26.10.
        return bool(re.search(rf"(?<![\d.]){re.escape(word)}(?!\d)", variable.clause.lower()))
    texts = variable.name, variable.meaning, variable.unit, variable.clause, variable.kind, variable.rulebook
    return any(word in text.lower() for text in texts)


def find_variables(text: str = "") -> tuple[VariableInfo, ...]:
    """The variables that match every word: in a name or meaning, an equation's number, or a clause."""
    words = text.lower().split()
    found = (each for each in all_variables() if all(_matches(each, word, len(words) == 1) for word in words))
    return tuple(sorted(found, key=lambda each: each.name.lower() not in words))


def why_none_matches(text: str) -> str:
    reasons = (why for equations, why in NEEDS_NO_FORMULA.items() if text in map(str, equations))
    if why := next(reasons, None):
        return f"equation {text} has no variable. {why}"
    return f"no variable matches {text!r}{suggest(text, (each.name for each in all_variables()))}"


@cache
def _meanings() -> dict[str, str]:
    """A flag's meaning is a statement, which a note must not seem to make."""
    return {
        each.name: (f'The flag "{each.meaning}"' if each.unit == "flag" else each.meaning).replace("`", "")
        for each in reversed(all_variables())
    }


def meaning_of(name: str) -> str:
    """Empty for a name that is no variable's."""
    return _meanings().get(name, "")


def meaning_and_name(name: str) -> str:
    """For the middle of a sentence. A term that the WEM Rules define keeps its capitals."""
    if not (meaning := meaning_of(name)):
        return name
    is_common_noun = re.match(r"[A-Z][a-z]+ [a-z]", meaning)
    return f"{meaning[0].lower() + meaning[1:] if is_common_noun else meaning} ({name})"


def _with_article(name: str) -> str:
    words = meaning_and_name(name)
    return words if words == name or words.lower().startswith("the ") else f"the {words}"


def split_note(note: str) -> tuple[str, str]:
    """A gap or a finding in words, and the name of the variable that it began with, if any.

    Their own text keeps AEMO's names, because findings are stored and identified by it.
    """
    name = first[0] if (first := _LEADING_NAME.match(note)) and meaning_of(first[0]) else ""
    rest = _NAME.sub(lambda found: _with_article(found[0]), note[len(name) :])
    return meaning_of(name) + rest, name


def in_words(note: object) -> str:
    """The name comes last, for look-up."""
    words, name = split_note(str(note))
    return words + f" [{name}]" * bool(name)


def refusal_in_words(refusal: str) -> str:
    """A refusal lists its gaps or findings on indented lines."""
    return re.sub(r"(?m)(?<=^  )\S.*", lambda line: in_words(line[0]), refusal)
