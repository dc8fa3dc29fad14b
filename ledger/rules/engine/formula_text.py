"""Writes a formula out from the source that calculates it, with the variables' names in place of the code."""

import ast
import copy
import inspect
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

from ledger.rules.engine.formula import Formula

_JUST_THE_FIRST = {"flag", "or_zero", "need", "expect", "asarray", "exact", "numbers", "parents", "spread"}
_WORDS = {
    "summed": "sum",
    "averaged": "mean",
    "summed_over_grid": "sum",
    "per_owner": "sum_by_owner",
    "per_parent": "sum_by_link",
    "total": "market_sum",
    "maximum": "max",
    "minimum": "min",
    "where": "if_else",
}


def formula_text(formula: Formula) -> str:
    compute = formula.nmi_terms or formula.compute
    assert isinstance(compute, FunctionType)
    text = formula.text or _text_of(compute)
    if not formula.nmi_terms:
        return text
    terms, *steps = text.partition(", where ")
    return f"{_WORDS['per_parent']}({terms}, {formula.nmi_link}){''.join(steps)}"


@cache
def _definitions(module: ModuleType) -> dict[int, ast.FunctionDef | ast.Lambda]:
    found: dict[int, ast.FunctionDef | ast.Lambda] = {}
    for node in ast.walk(ast.parse(inspect.getsource(module))):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            found[min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))] = node
    return found


@cache
def _text_of(compute: FunctionType) -> str:
    module = inspect.getmodule(compute)
    assert module
    definition = copy.deepcopy(_definitions(module)[compute.__code__.co_firstlineno])
    plain = _Plain({**compute.__globals__, **inspect.getclosurevars(compute).nonlocals})
    if isinstance(definition, ast.Lambda):
        return ast.unparse(plain.visit(definition.body))
    *steps, last = plain.visit(definition).body
    needed, kept = _names_in(last), list[str]()
    for step in reversed(steps):
        if not isinstance(step, ast.Assign) or needed & _names_in(*step.targets):
            needed |= _names_in(step)
            kept.insert(0, " ".join(ast.unparse(step).split()))
    return ast.unparse(last).removeprefix("return ") + (f", where {'; '.join(kept)}" if kept else "")


def _names_in(*nodes: ast.AST) -> set[str]:
    return {each.id for node in nodes for each in ast.walk(node) if isinstance(each, ast.Name)}


class _Plain(ast.NodeTransformer):
    def __init__(self, known: dict[str, Any]) -> None:
        self._known = known

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        """A statement that is only a call reports a gap, unless it is NumPy's."""
        return self.generic_visit(node) if ast.unparse(node).startswith("np.") else None

    def visit_If(self, node: ast.If) -> ast.If | None:
        self.generic_visit(node)
        return node if node.body else None

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = []
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        value = self._known.get(node.id)
        return (
            ast.Name(str(value)) if isinstance(value, str | int | float) and not node.id.isupper() else node
        )

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return ast.Name(node.value) if isinstance(node.value, str) else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.expr:
        parts = (each.value if isinstance(each, ast.FormattedValue) else each for each in node.values)
        return ast.Name("".join(ast.unparse(self.visit(each)) for each in parts))

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        is_plumbing = ast.unparse(node.value) in ("v", "np", "v.grid", "v.inputs", "v.inputs.history")
        return (
            ast.Name(_WORDS.get(node.attr, node.attr))
            if is_plumbing
            else ast.Attribute(self.visit(node.value), node.attr)
        )

    def visit_Call(self, node: ast.Call) -> ast.expr:
        function = self.visit(node.func)
        name = ast.unparse(function)
        arguments: list[ast.expr] = [self.visit(each) for each in node.args if ast.unparse(each) != "v"]
        if name == "v" or (name in _JUST_THE_FIRST and not node.keywords):
            return arguments[0]
        if name == "times":
            product = arguments[0]
            for factor in arguments[1:]:
                product = ast.BinOp(product, ast.Mult(), factor)
            return product
        keywords = [self.visit(each) for each in node.keywords if each.arg in ("lag", "payments")]
        return ast.Call(ast.Name(_WORDS.get(name, name.lstrip("_"))), arguments, keywords)
