"""Faults drawn at random, from all that Cosmic Ray's operators can make in the statistical Python and the kernels.

Its parser passes over what is Cython's own, such as a declaration, and takes the expressions within.
"""

import random
from typing import NamedTuple

import parso
from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code
from source import kernel_files, python_files

# One near miss for each operator. Its other changes, such as a shift for a sum, mostly stop the program at once.
_ARITHMETIC = "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul Mod_FloorDiv Pow_Mul BitAnd_BitOr BitOr_BitAnd"
_ORDER = "Lt_LtE LtE_Lt Gt_GtE GtE_Gt Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is"
OPERATORS = [
    *(f"ReplaceBinaryOperator_{pair}" for pair in _ARITHMETIC.split()),
    *(f"ReplaceComparisonOperator_{pair}" for pair in _ORDER.split()),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("USub", "Invert", "Not")),
    *(f"Replace{pair}" for pair in ("TrueWithFalse", "FalseWithTrue", "AndWithOr", "OrWithAnd")),
    *("ReplaceBreakWithContinue", "ReplaceContinueWithBreak", "AddNot", "NumberReplacer"),
]
# A larger number is a limit on sizes or steps, which one more or less does not test.
_LARGEST_NUMBER = 999
_IDLE_LINES = ("raise ", "warn(", "assert ", "if TYPE_CHECKING")


class Mutation(NamedTuple):
    path: object
    line: int
    operator: str
    occurrence: int

    def source(self):
        return mutate_code(self.path.read_text(), _operator(self.operator), self.occurrence)


def _operator(name):
    return plugins.get_operator(f"core/{name}")()


def _computes_nothing(leaf):
    """An annotation, a decorator, zip's `strict`, the text of a message, or a limit on sizes."""
    if leaf.type == "number" and abs(float(leaf.value.replace("_", ""))) > _LARGEST_NUMBER:
        return True
    if (
        leaf.type == "number"
        and leaf.get_previous_leaf().get_previous_leaf() == ":" == leaf.get_previous_leaf()
    ):
        return leaf.value == "1"  # Cython's mark of contiguous memory
    if leaf == "*" and leaf.get_previous_leaf().value in ("double", "int"):
        return True  # a pointer's type
    node = leaf
    while (parent := node.parent) is not None:
        before = node.get_previous_sibling()
        annotation = (parent.type in ("tfpdef", "annassign") and before == ":") or before == "->"
        statement = node.type in ("simple_stmt", "if_stmt") and node.get_code(False).startswith(_IDLE_LINES)
        strict = node.type == "argument" and node.get_code(False).startswith("strict=")
        if annotation or statement or strict or node.type in ("decorator", "fstring"):
            return True
        node = parent
    return False


def mutations(seed):
    """Every one, in a random order."""
    found, operators = [], {name: _operator(name) for name in OPERATORS}
    for path in [*python_files(), *kernel_files()]:
        tree = parso.parse(path.read_text())
        nodes = list(ast_nodes(tree))
        for name, operator in operators.items():
            places = [start for node in nodes for start, _ in operator.mutation_positions(node)]
            for occurrence, (line, column) in enumerate(places):
                # Each number is listed twice, for one more and one less. It gets them in turn.
                second = name == "NumberReplacer" and occurrence % 4 in (1, 2)
                if not second and not _computes_nothing(tree.get_leaf_for_position((line, column + 1))):
                    found.append(Mutation(path, line, name, occurrence))
    random.Random(seed).shuffle(found)
    return found
