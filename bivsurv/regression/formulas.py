"""A formula and a table to a design, for a fit and again for its predictions."""

import ast
import re
import threading
import warnings
from collections import Counter
from collections.abc import Iterator, MutableSequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.notices import warn
from bivsurv.data.types import Floats
from bivsurv.errors import AssumptionWarning, DataError
from bivsurv.regression import columns, texts, transforms
from bivsurv.regression.names import STAND_IN, Wording

INTERCEPT = "Intercept"
MAX_TERMS = 2_000
MAX_CELLS = 100_000_000
_FEWER = "Use fewer covariates or categories, or pass equal rows once with weights."
# The warning filters belong to the process, and resamples may predict in several threads.
_FILTERS = threading.Lock()
_POOLED = (
    "The formula {!r} computes a row's value from other rows, as x - x.mean() does, so {}. "
    "Use center() or scale(), or compute the column first."
)


def require_room(rows: int, terms: int) -> None:
    checks.require_size("buckley_james", terms, MAX_TERMS, "covariates", _FEWER)
    checks.require_size("buckley_james", rows * terms, MAX_CELLS, "covariate values", _FEWER)


def require_finite(names: tuple[str, ...], matrix: Floats) -> None:
    if not np.isfinite(matrix).all():
        first = np.isfinite(matrix).all(axis=0).argmin()
        checks.require_finite(f"Covariate {names[first]!r}", matrix[:, first])


@dataclass(frozen=True, eq=False)
class Design:
    """What a formula has learnt from the data of a fit.

    `spec` is formulaic's record, in stand-ins. `factors` has each of its factors as the user wrote it, and
    `specimens` the type of each column. `pooled` says that a row's values depend on the other rows.
    """

    spec: Any
    wording: Wording
    factors: dict[str, str]
    specimens: dict[str, Any]
    pooled: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        """The terms, without the constant. A column whose name is taken keeps its backticks."""
        coded = self.spec.column_names[1:]
        names = [self._shown(name) for name in coded]
        uses = Counter([INTERCEPT, *names])
        return tuple(
            f"`{name}`" if uses[name] > 1 and re.fullmatch(r"as_term\(\w+\)", code) else name
            for name, code in zip(names, coded, strict=True)
        )

    def matrix(self, frame: Any) -> Floats:
        """The design of new data."""
        table = _table(frame, self.wording.columns)
        for stand_in, like in self.specimens.items():
            table[stand_in] = columns.conformed(self.wording.columns[stand_in], table[stand_in], like)
        if self.pooled:
            warn(_POOLED.format(self.wording.given, "new data do not get the fit's"), AssumptionWarning)
        return self.checked_matrix(table)

    def checked_matrix(self, table: Any) -> Floats:
        require_room(len(table), len(self.names))
        # formulaic would code a new category as the baseline.
        for factor, values, levels in self._categories(table, {}):
            own = re.match(r"(?:C\()?as_(?:category|term)\((\w+)\)", factor)
            columns.require_known(
                self.wording.columns[own[1]] if own else self._shown(factor), values, levels
            )
        matrix = self.evaluated(table, {})[1]
        require_finite(self.names, matrix)
        return matrix

    def lenient_matrix(self, table: Any) -> Floats:
        """The design of rows of weight 0: NaN in a category or a range that the fit has not seen."""
        matrix, known = np.full((len(table), len(self.names)), np.nan), np.ones(len(table), dtype=bool)
        for _, values, levels in self._categories(table, transforms.lenient()):
            known &= values.isin(levels).to_numpy()
        if known.any():
            matrix[known] = self.evaluated(table[known], transforms.lenient())[1]
        return np.where(np.isfinite(matrix), matrix, np.nan)

    def evaluated(self, table: Any, context: dict[str, Any]) -> tuple[Any, Floats]:
        """formulaic's record and the design. A name is a column or a transform, never a caller's variable."""
        with self._explaining():
            known = columns.VIEWS | transforms.checked() | context
            found = self.spec.get_model_matrix(table.reset_index(drop=True), context=known)
            return found.model_spec, np.asarray(found, dtype=np.float64)[:, 1:]

    def _categories(self, table: Any, context: dict[str, Any]) -> Iterator[tuple[str, Any, list[Any]]]:
        """Each categorical factor, its values in `table`, and the fit's levels."""
        import pandas as pd
        from formulaic.utils.stateful_transforms import stateful_eval

        known = self.spec.get_materializer(table, context=columns.VIEWS | context).layered_context
        for factor, (_, state) in self.spec.encoder_state.items():
            if "categories" not in state:
                continue
            if factor in table:
                values = table[factor]
            else:
                with self._explaining():
                    values = stateful_eval(factor, known, None, self.spec.transform_state, self.spec)
            yield factor, pd.Series(getattr(values, "__wrapped__", values)), state["categories"]

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        from formulaic.errors import DataMismatchWarning, FormulaicError

        try:
            with _FILTERS, warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("error", DataMismatchWarning)
                yield
        except (FormulaicError, DataMismatchWarning, AttributeError, TypeError, ValueError) as error:
            cause = self.wording.spelled(self._shown(str(error)))
            raise DataError(f"The formula cannot be evaluated on these data: {cause}") from None

    def _shown(self, text: str) -> str:
        if not self.factors:
            return text
        longest_first = sorted(self.factors, key=len, reverse=True)
        return re.sub("|".join(map(re.escape, longest_first)), lambda code: self.factors[code[0]], text)


def parsed(wording: Wording) -> Any:
    """formulaic's terms of a right-hand side with an intercept."""
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    try:
        formula: Any = Formula(wording.text)
    except (FormulaicError, SyntaxError) as error:
        cause = wording.spelled(str(error).splitlines()[0])
        raise DataError(f"The formula {wording.given!r} cannot be read: {cause}") from None
    if not isinstance(formula, MutableSequence):
        raise DataError(
            f"The formula {wording.given!r} must be one right-hand side, such as 'age + C(arm)'. "
            "Name the outcomes in y and event."
        )
    if "1" not in map(str, formula):
        raise DataError(
            f"The formula {wording.given!r} drops the intercept, which this estimator needs. Keep it."
        )
    return formula


def used_columns(wording: Wording) -> dict[str, str]:
    """The columns by stand-in, without those of terms that the formula takes away again."""
    used = STAND_IN.findall(" ".join(map(str, parsed(wording))))
    return {stand_in: name for stand_in, name in wording.columns.items() if stand_in in used}


def learn(wording: Wording, frame: Any, weights: Floats | None) -> tuple[Design, Floats]:
    """The design of a fit. Categories, means and knots are those of the rows repeated `weights` times."""
    wording = replace(wording, columns=used_columns(wording))
    table = _table(frame, wording.columns)
    counts = np.ones(len(table)) if weights is None else weights
    kept = counts > 0
    present, repeated = table if kept.all() else table[kept], (counts[kept] != 1).any()

    spec, factors = _with_views(wording, present)
    specimens = {stand_in: columns.specimen(column) for stand_in, column in present.items()}
    for view, stand_in in re.findall(r"as_(category|term)\((\w+)\)", " ".join(factors)):
        if view == "category" or present[stand_in].dtype.kind == "O":
            require_room(len(table), present[stand_in].nunique() - 1)
    design = Design(spec, wording, factors, specimens)
    spec, own = design.evaluated(present, transforms.weighted(counts[kept]) if repeated else {})
    design = replace(design, spec=spec)

    require_room(len(table), own.shape[1])
    matrix = np.zeros((len(table), own.shape[1]))
    matrix[kept] = own
    require_finite(design.names, matrix)
    design = replace(design, pooled=_is_pooled(design, present, own))
    if not kept.all():
        matrix[~kept] = np.nan if design.pooled else design.lenient_matrix(table[~kept])
    if design.pooled and repeated:
        warn(_POOLED.format(wording.given, "that step ignores the weights"), AssumptionWarning)
    for factor, (_, state) in spec.encoder_state.items():
        if len(state.get("categories", ())) == 1:
            warn(
                f"Covariate {factors[factor]!r} has the one category {state['categories'][0]!r}, so it has no "
                "effect to estimate. Leave it out.",
                AssumptionWarning,
            )
    return design, matrix


def _table(frame: Any, names: dict[str, str]) -> Any:
    import pandas as pd

    plain = {stand_in: columns.plain(frame, name) for stand_in, name in names.items()}
    return pd.DataFrame(plain, index=pd.RangeIndex(len(frame)))


def _is_pooled(design: Design, table: Any, matrix: Floats) -> bool:
    """Whether the first or the last row, taken alone, gets other values than it has in `matrix`."""
    if all(re.fullmatch(r"as_term\(\w+\)|C\(as_category\(\w+\)\)", factor) for factor in design.factors):
        return False
    rounding = 1e-9 * np.abs(matrix).max(axis=0)
    try:
        alone = np.vstack([design.evaluated(table.iloc[[row]], {})[1] for row in (0, -1)])
    except DataError:
        return True
    return not (np.abs(alone - matrix[[0, -1]]) <= rounding).all()


def _with_views(wording: Wording, table: Any) -> tuple[Any, dict[str, str]]:
    """formulaic's record of the formula with each column in its view, and the factors as they were written."""
    from formulaic import ModelSpec, SimpleFormula
    from formulaic.parser.types import Factor, Term

    written = {}

    def viewed(factor: Any) -> Any:
        if factor.eval_method.value == "literal":
            return factor
        name = wording.spelled(factor.expr)
        if factor.expr in wording.columns:
            code = f"as_term({factor.expr})"
            name = wording.columns[factor.expr] if name.startswith("`") else name
        elif factor.eval_method.value == "lookup":
            raise DataError(f"data has no column {name!r}.")
        else:
            code = _viewed_code(factor.expr, table, name)
        written[code] = name
        return Factor(code, eval_method="python")

    terms = [Term(map(viewed, term.factors)) for term in parsed(wording)]
    return ModelSpec(formula=SimpleFormula(terms), na_action="ignore", output="numpy"), written


def _is_sum(node: ast.expr) -> bool:
    """Python reads x^2 + y as x ^ (2 + y), which nobody means."""
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub | ast.Mult | ast.Div)


def _viewed_code(code: str, table: Any, written: str) -> str:
    tree = ast.parse(code, mode="eval")
    if any(_is_meant_as_power(node) for node in ast.walk(tree)):
        raise DataError("Within a call such as I(...), ^ is Python's exclusive or. Write a power as x**2.")
    in_coder = code.partition("(")[0] in texts.CODERS
    mentions = [
        (node, _view(parent, in_coder))
        for parent in ast.walk(tree)
        for node in ast.iter_child_nodes(parent)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and STAND_IN.fullmatch(node.id)
    ]
    numeric = texts.meant_as_numbers(tree, table, written)
    for node, view in mentions:
        column = f"as_number({node.id})" if node in numeric else node.id
        node.id = f"{view.__name__}({column})"
    return ast.unparse(tree)


def _is_meant_as_power(node: ast.AST) -> bool:
    """Whether it is a ^ that can hardly mean "one column or the other, and not both"."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor)):
        return False
    return not STAND_IN.search(ast.unparse(node.right)) or _is_sum(node.right)


def _view(parent: ast.AST, in_coder: bool) -> Any:
    """How a column is to be seen, by what is done to it."""
    match parent:
        case ast.Call(func=ast.Name(id=function)) if function in texts.CODERS:
            return columns.as_category
        case ast.Call(func=ast.Name(id="I")):
            return columns.as_term
        case ast.UnaryOp(op=ast.Invert()) | ast.BinOp(op=ast.BitAnd() | ast.BitOr() | ast.BitXor()):
            return columns.as_flag
        case ast.Compare() | ast.Subscript() | ast.Attribute(attr="astype" | "isin" | "between" | "map"):
            return columns.as_written
    return columns.as_code if in_coder else columns.as_measure


def matrix_from_spec(spec: Any, frame: Any) -> Floats:
    """The design of new data for a fit saved by release 0.1.0, which kept formulaic's record alone."""
    import pandas as pd

    factors = [factor for term in spec.formula for factor in term.factors]
    bare = [factor.expr for factor in factors if factor.eval_method.value == "lookup"]
    code = [factor.expr for factor in factors if factor.eval_method.value == "python"]
    inside = Wording.of(" + ".join(f"({part})" for part in code), set(frame.columns)).columns.values()
    table = _table(frame, {name: name for name in (*bare, *inside)})
    for name in inside:
        if texts.held_by(table[name]) == texts.DIGITS and not re.search(
            r"['\"]|\bstr\b|hashed", " ".join(code)
        ):
            table[name] = columns.as_number(table[name])
    for name, column in table.items():
        if column.dtype.kind in "iu" and not re.search(r"[~&|^]|astype|hashed", " ".join(code)):
            table[name] = columns.as_measure(column)
    for factor, (_, state) in spec.encoder_state.items():
        coded = re.match(r"C\(`?(.*?)`?[,)]", factor)
        name = coded[1] if coded and factor not in bare else factor
        if name in table and "categories" in state:
            column = columns.matched(columns.plain(frame, name), state["categories"])
            columns.require_known(name, column, state["categories"])
            table[name] = column.astype("category") if name in bare and name == factor else column
        elif factor in bare:
            table[name] = columns.conformed(name, table[name], pd.Series(dtype=np.float64))
    return Design(spec, Wording("", "", {}, {}), {}, {}).checked_matrix(table)
