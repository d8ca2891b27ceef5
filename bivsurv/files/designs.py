"""A table's covariates to the design of a regression, which loads only for a layout that has some."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files.meanings import covariate
from bivsurv.files.table import Table


def columns(covariates: Sequence[Any], formula: str | None) -> list[Any]:
    """The columns that the design is made from."""
    if not formula:
        return list(dict.fromkeys(covariates))
    from bivsurv.regression.formulas import used_columns
    from bivsurv.regression.names import Wording

    if not (used := used_columns(Wording.of(formula))):
        raise DataError("--formula names no column. For the mean alone, use bivsurv km --tau.")
    return list(dict.fromkeys(used.values()))


def design(
    table: Table, rows: np.ndarray, weights: np.ndarray | None, covariates: Sequence[Any], formula: str | None
) -> pd.DataFrame | list[pd.DataFrame]:
    """One matrix, or one for each member of a long table. The formula learns once, from all of them."""
    from bivsurv.regression.formulas import learn
    from bivsurv.regression.names import Wording

    if not (names := columns(covariates, formula)):
        raise DataError("The layout has no covariates. Give it covariates= or formula=.")
    wording = Wording.of(formula) if formula else Wording.of_sum(names)
    members, stacked = rows.shape[1], rows.T.reshape(-1)
    used = table.take(stacked)
    coded = {name for name in names if _computes_with_codes(used, wording, name)}
    frame = pd.DataFrame({name: covariate(used, used.find(name), labels=name not in coded) for name in names})
    with table.naming(stacked):
        learnt, matrix = learn(wording, frame, None if weights is None else np.tile(weights, members))
    parts = [pd.DataFrame(part, columns=list(learnt.names)) for part in np.split(matrix, members)]
    return parts[0] if all(part.equals(parts[0]) for part in parts) else parts


def _computes_with_codes(table: Table, wording: Any, name: Any) -> bool:
    """Whether the formula takes a labelled column for numbers, as in log(dose) or I(arm == 2)."""
    from bivsurv.regression.formulas import parsed

    if not (labels := table.value_labels(table.find(name)).values()):
        return False
    stand_ins = [stand_in for stand_in, column in wording.columns.items() if column == name]
    factors = [factor.expr for term in parsed(wording) for factor in term.factors]
    return any(
        stand_in in factor
        and factor not in (stand_in, f"C({stand_in})")
        and not any(repr(label) in factor or f'"{label}"' in factor for label in labels)
        for stand_in in stand_ins
        for factor in factors
    )
