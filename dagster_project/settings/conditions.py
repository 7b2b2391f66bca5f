"""A user's own indicator, written as one condition in the settings.

The condition is parsed, never executed: a settings file may arrive with the data, and must not run code.
"""

import ast
import operator
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import reduce
from typing import Any, Literal

import numpy as np

from dagster_project.schema.panel_fields import FIELDS, OF_DECLARED, other_home, same_home

MOMENTS = ("now", "previous", "next", "first", "before", "ahead_of_before", "after")

Kind = Literal["condition", "number", "text"]
Term = Callable[[Any], Any]  # of a panel

_KINDS: dict[str, Kind] = {"flag": "condition", "amount": "number", "number": "number", "code": "text"}
_BUILT_IN = {*FIELDS, "year"}
_TOO_DEEP = "the rule cannot be read: too deeply nested"
_HOMES = {"same_home": same_home, "other_home": other_home}
_ARITHMETIC = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply}
_ORDER = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_EQUALITY = {ast.Eq: operator.eq, ast.NotEq: operator.ne}


def parse_rule(text: str) -> Callable[[Any, Any], Any]:
    """Turn a condition into a rule. Raises ValueError, saying what is wrong with it."""
    try:
        term = _of_kind(_tree(text), "condition")
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    return lambda panel, rules: np.broadcast_to(term(panel), len(panel.judged))


def tables_read(text: str) -> set[str]:
    """The declared tables that a rule reads: whatever it names that is no built-in field."""
    return {name for name, is_bare in _named(text) if not (is_bare and name in _BUILT_IN)}


def require_valid(text: str, declared: Collection[str]) -> None:
    for name in sorted(tables_read(text) - set(declared)):
        close = get_close_matches(name, [*FIELDS, *declared], n=1)
        hint = f"; did you mean `{close[0]}`?" if close else ""
        raise ValueError(f"there is no field or declared table `{name}`{hint}")
    for name, is_bare in _named(text):
        if is_bare and name in _BUILT_IN and name in declared:
            raise ValueError(
                f"`{name}` is both a field and a declared table: write `{name}.rows > 0` for the table, "
                "or rename the table to read the field"
            )
    parse_rule(text)


def _tree(text: str) -> ast.expr:
    try:
        return ast.parse(" ".join(text.split()), mode="eval").body
    except SyntaxError as error:
        raise ValueError(f"the rule cannot be read: {error.msg}") from None
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None


def _named(text: str) -> list[tuple[str, bool]]:
    """What follows each year, as `age` does in `now.age`, and whether nothing follows that."""
    nodes = [node for node in ast.walk(_tree(text)) if isinstance(node, ast.Attribute)]
    followed = [node.value for node in nodes]
    return [(node.attr, node not in followed) for node in nodes if isinstance(node.value, ast.Name)]


def _of_kind(node: ast.expr, wanted: Kind) -> Term:
    kind, term = _parse(node)
    if kind != wanted:
        raise ValueError(f"`{ast.unparse(node)}` is a {kind}, where a {wanted} is needed")
    return term


def _parse(node: ast.expr) -> tuple[Kind, Term]:
    match node:
        case ast.Constant(value=str() | int() | float() as value) if not isinstance(value, bool):
            return ("text" if isinstance(value, str) else "number"), lambda panel: value
        case ast.Attribute(value=ast.Name(id=moment), attr=name) if name in _BUILT_IN:
            return _kind_of(moment, name), _field(moment, name)
        case ast.Attribute(value=ast.Name(id=moment), attr=table):
            return "condition", _apply(lambda rows: rows > 0, _field(moment, f"{table}__rows"))
        case ast.Attribute(value=ast.Attribute(value=ast.Name(id=moment), attr=table), attr=name):
            if name not in OF_DECLARED:
                raise ValueError(f"a declared table has {', '.join(OF_DECLARED)}, and no `{name}`")
            return "number", _field(moment, f"{table}__{name}")
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return "condition", _apply(np.logical_not, _of_kind(operand, "condition"))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return "number", _apply(np.negative, _of_kind(operand, "number"))
        case ast.BoolOp(op=op, values=values):
            join = np.logical_and if isinstance(op, ast.And) else np.logical_or
            return "condition", _joined(join, [_of_kind(value, "condition") for value in values])
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
            return "number", _apply(
                _ARITHMETIC[type(op)], _of_kind(left, "number"), _of_kind(right, "number")
            )
        case ast.Compare(left=left, ops=ops, comparators=rights):
            pairs = zip([left, *rights], ops, rights, strict=False)
            return "condition", _joined(np.logical_and, [_compare(*pair) for pair in pairs])
        case ast.Call(func=ast.Name(id=name), args=[ast.Name(id=one), ast.Name(id=other)], keywords=[]) if (
            name in _HOMES and {one, other} <= set(MOMENTS)
        ):
            return "condition", lambda panel: _HOMES[name](getattr(panel, one), getattr(panel, other))
    raise ValueError(f"`{ast.unparse(node)}` is not allowed in a rule; a field is written like `now.age`")


def _field(moment: str, name: str) -> Term:
    if moment not in MOMENTS:
        raise ValueError(f"`{moment}` is none of {', '.join(MOMENTS)}")
    return lambda panel: getattr(getattr(panel, moment), name)


def _kind_of(moment: str, name: str) -> Kind:
    if name == "year":
        return "number"
    if FIELDS[name].now_only and moment != "now":
        raise ValueError(f"`{name}` is known for `now` only")
    if FIELDS[name].kind == "id":
        raise ValueError("compare homes with same_home(now, after) or other_home(now, after)")
    return _KINDS[FIELDS[name].kind]


def _compare(left: ast.expr, op: ast.cmpop, right: ast.expr) -> Term:
    if type(op) in _ORDER:
        return _apply(_ORDER[type(op)], _of_kind(left, "number"), _of_kind(right, "number"))
    if type(op) in _EQUALITY:
        kind, term = _parse(left)
        return _apply(_EQUALITY[type(op)], term, _of_kind(right, kind))
    if isinstance(op, ast.In | ast.NotIn) and isinstance(right, ast.List | ast.Tuple) and right.elts:
        found = _joined(np.logical_or, [_compare(left, ast.Eq(), choice) for choice in right.elts])
        return found if isinstance(op, ast.In) else _apply(np.logical_not, found)
    raise ValueError(f"`{ast.unparse(left)}` can be compared with ==, !=, <, <=, >, >= or `in [...]`")


def _apply(function: Callable[..., Any], *terms: Term) -> Term:
    return lambda panel: function(*(term(panel) for term in terms))


def _joined(join: Callable[[Any, Any], Any], terms: list[Term]) -> Term:
    return lambda panel: reduce(join, (term(panel) for term in terms))
