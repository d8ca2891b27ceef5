"""Text in a formula's code gives the design that its numbers give, or an error with the cure."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._messages import as_stated, refuses
from bivsurv.validation.published.formulas import against_design

SITE, DOSE = np.array([1, 2, 10, 2, 1, 10, 2]), np.array([0, 5, 20, 0, 3, 4, 1])
ARM, Y = np.array(list("ABABBAA")), np.array([3.0, 1, 4, 2, 5, 9, 7])
DATA = {
    "site": SITE.astype(str),
    "dose": DOSE.astype(str),
    "n": DOSE,
    "arm": ARM,
    "id": ["1.1", "1.10", "2", "2", "1.1", "3", "3"],
    "note": ["1", "2", "lost", "1", "2", "1", "1"],
    "mixed": np.array([1, 2, "lost", 1, 2, 1, 1], dtype=object),
}
MEANINGS = {
    "site == 2": SITE == 2,
    "2 == site": SITE == 2,
    "site == '2'": SITE == 2,
    "site.values != 2": SITE != 2,
    "site.eq(other=2)": SITE == 2,
    "site.isin([2, -1])": SITE == 2,
    "site.isin(['2'])": SITE == 2,
    "np.isin(site, range(2, 4))": SITE == 2,
    "site.map({1: 0, 2: 1, 10: 5})": [0, 1, 5, 1, 0, 5, 1],
    "site.replace(10, 3)": np.minimum(SITE, 3),
    "site.map(lambda v: v == 2).astype(float)": SITE == 2,
    "site.map(lambda v: v == '2').astype(float)": SITE == 2,
    "site.between(2, 10, inclusive='left')": SITE == 2,
    "site.astype(str) == '2'": SITE == 2,
    "site > 2": SITE > 2,
    "site < dose": SITE < DOSE,
    "site == n + 1": SITE == DOSE + 1,
    "site * 2": SITE * 2,
    "site + dose": SITE + DOSE,
    "np.log(site)": np.log(SITE),
    "np.maximum(site, dose)": np.maximum(SITE, DOSE),
    "dose * (arm == 'B')": DOSE * (ARM == "B"),
    "dose.astype(bool)": DOSE > 0,
    "site.str.len() == 2": SITE == 10,
    "np.where(n > 3, arm, 'A') == 'B'": (DOSE > 3) & (ARM == "B"),
    "site + '_' + dose == '2_5'": (SITE == 2) & (DOSE == 5),
    "site == note": [1, 1, 0, 0, 0, 0, 0],
    "arm > 'A'": ARM == "B",
    "mixed == 2": [0, 1, 0, 0, 1, 0, 0],
    # The cures that the errors name.
    "note == '2'": [0, 1, 0, 0, 1, 0, 0],
    "id == '1.1'": [1, 0, 0, 0, 1, 0, 0],
    "id.astype(float) == 1.1": [1, 1, 0, 0, 1, 0, 0],
    "site.astype(float) + dose": SITE + DOSE,
}
_NEVER_MATCH = (
    "note == 2",
    "2 != note",
    "note.isin([2])",
    "note == np.floor(n)",
    "site.isin([1, '2'])",
    "site.str[0] == 2",
    "site + '_' == 2",
    "n == '5'",
    "n.isin(['5'])",
)
REFUSED = {f"I({code})": "compares text with a number" for code in _NEVER_MATCH} | {
    "I(arm * 2)": "arm is used as a number, but holds the text 'A'",
    "I(n * note)": "note is used as a number, but holds the text 'lost'",
    "I(site > '2')": "without quotes",
    "I(id == 1.1)": "in two ways",
    "C(site + dose)": "add numbers or join text",
    "C(site, levels=[1, 2, 10])": "cannot be evaluated",
}


def _fit(formula: str, data: Any = DATA) -> Any:
    return bs.buckley_james(Y, None, formula, data=data)


@against_design("Text that spells numbers is what its use in a formula makes it")
def meanings(run: Run) -> None:
    data = pd.DataFrame(DATA)
    for code, values in MEANINGS.items():
        line = np.polyfit(np.asarray(values, float), Y, 1)
        run.close(_fit(f"I({code})", data).coef["time"], line[::-1], code)
    for dtype in ("object", "string", "category"):
        fit = _fit("I(site * 2)", data.astype({"site": dtype}))
        for new in (["2", "7"], [2, 7]):
            run.close(fit.predict({"site": new})["time"], np.polyval(np.polyfit(SITE, Y, 1), [2, 7]), dtype)


@as_stated("Code that has no plain meaning on a column of text is refused", "BJ-5 GE-12")
def no_plain_meaning(run: Run) -> None:
    for formula, words in REFUSED.items():
        refuses(run, partial(_fit, formula), words)
    new = {"site": ["2", "x", "y"]}
    refuses(run, lambda: _fit("I(site * 2)").predict(new), "site is used as a number, but holds the text 'x'")
