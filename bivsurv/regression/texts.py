"""Text in a formula's code. Python finds "2" == 2 false, "10" < "9" true and "2" * 2 to be "22", all in silence."""

import ast
import re
from typing import Any

from bivsurv.errors import DataError
from bivsurv.regression.columns import numbers_in

NUMBER, DIGITS, TEXT = "number", "text of numbers", "text"
CODERS = ("C", "hashed")
_ORDERING = {"Lt", "LtE", "Gt", "GtE", "lt", "le", "gt", "ge", "between"}
_MATCHING = {"Eq", "NotEq", "In", "NotIn", "eq", "ne", "equal", "not_equal", "isin", "map", "replace"}
_GIVES_TEXT = re.compile(
    r"\.(str\[[^]]*\]|str\.(\w?strip|lower|upper|slice|get)\([^)]*\)|astype\('?str\w*'?\))$"
)


def held_by(column: Any) -> str | None:
    """What a plain column holds; None for dates and for a mixture."""
    if column.dtype.kind != "O":
        return NUMBER if column.dtype.kind in "biuf" else None
    cells = column.drop_duplicates().astype(object)
    is_text = cells.map(lambda cell: isinstance(cell, str))
    if numbers_in(cells).notna().all():
        return DIGITS if is_text.any() else NUMBER
    return TEXT if is_text.all() else None


def meant_as_numbers(tree: ast.Expression, table: Any, written: str) -> set[ast.AST]:
    """The mentions of text columns that must be read as numbers. What has no plain meaning is refused."""
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    held = {name: held_by(table[name]) for name in names if name in table}
    in_coder = ast.unparse(tree).partition("(")[0] in CODERS
    found: set[ast.AST] = set()
    for node in ast.walk(tree):
        verb, operands = _operation(node)
        kinds = {_kind(operand, held) for operand in operands}
        mentions = [o for o in operands if isinstance(o, ast.Name) and held.get(o.id) in (TEXT, DIGITS)]
        unordered = any(table[o.id].dtype == object and held[o.id] == DIGITS for o in mentions)
        if verb in _MATCHING | _ORDERING and {TEXT, NUMBER} <= kinds:
            raise DataError(
                f"{written} compares text with a number, and they never match. Against a column of text write "
                "values in quotes, as in x == '2'; against numbers, or yes and no (1 and 0), write them without."
            )
        if verb in _MATCHING and TEXT not in kinds and any(_spells_twice(table[o.id]) for o in mentions):
            raise DataError(
                f"In {written}, text spells one number in two ways, as '1.1' and '1.10' do. Write the value in "
                "quotes to keep them apart, or x.astype(float) to join them."
            )
        if verb in _ORDERING and TEXT in kinds and unordered:
            raise DataError(
                f"{written} would order numbers as text, with '10' before '9'. Write the number without quotes."
            )
        if verb == "Add" and kinds == {DIGITS} and in_coder:
            raise DataError(
                f"{written} may add numbers or join text. Write a.astype(float) + b, or a + '_' + b."
            )
        is_arithmetic = isinstance(node, ast.BinOp | ast.UnaryOp) and verb != "Add"
        if is_arithmetic or (TEXT not in kinds and verb not in (*CODERS, "I")):
            found.update(mentions)
    return found


def _spells_twice(column: Any) -> bool:
    return bool(numbers_in(column.drop_duplicates().astype(str).drop_duplicates()).duplicated().any())


def _operation(node: ast.AST) -> tuple[str, list[ast.expr]]:
    """What a node does, and to what."""
    match node:
        case ast.Compare(left, [op, *_], others):
            return type(op).__name__, _items([left, *others])
        case ast.BinOp(left, op, right):
            return type(op).__name__, [left, right]
        case ast.UnaryOp(op, operand):
            return type(op).__name__, [operand]
        case ast.Call(ast.Attribute(_, "astype"), [to]) if re.search("str|cat|object", ast.unparse(to)):
            return "", []
        case ast.Call(_, [ast.Lambda() as rule]) if re.search("['\"]", ast.unparse(rule)):
            return "", []
        case ast.Call(ast.Attribute(owner, "astype")):
            return "astype", [owner]
        case ast.Call(ast.Attribute(owner, "replace"), [old, *_]):
            return "replace", _items([owner, old])
        case ast.Call(ast.Attribute(owner, "between"), [low, high, *_]):
            return "between", [owner, low, high]
        case ast.Call(ast.Attribute(owner, verb), given, named):
            values = [word.value for word in named if word.arg in ("other", "values", "left", "right")]
            return verb, _items([owner, *given, *values])
        case ast.Call(ast.Name(verb), given):
            return verb, _items(given)
    return "", []


def _items(nodes: list[Any]) -> list[ast.expr]:
    """The nodes, with a list's items or a dict's keys in its place, and a column in the place of its values."""
    items = []
    for node in nodes:
        match node:
            case ast.List(inner) | ast.Tuple(inner) | ast.Set(inner) | ast.Dict(inner):
                items += _items(inner)
            case ast.Attribute(column, "values") | ast.Subscript(ast.Name() as column):
                items.append(column)
            case _:
                items.append(node)
    return items


def _kind(node: ast.expr, held: dict[str, str | None]) -> str | None:
    """What an expression gives, where that is plain."""
    match node:
        case ast.Constant(str()):
            return TEXT
        case ast.Constant(int() | float()):
            return NUMBER
        case ast.Name(name):
            return held.get(name)
        case ast.BinOp(left, ast.Add(), right) if TEXT in (_kind(left, held), _kind(right, held)):
            return TEXT
        case ast.Lambda():
            return None
    code = ast.unparse(node)
    if _GIVES_TEXT.search(code):
        return TEXT
    words = re.findall(r"\w+", code)
    if re.search(r"['\"]|\bstr\b|\bNone\b", code) or any(held.get(w, NUMBER) in (TEXT, None) for w in words):
        return None
    return NUMBER
