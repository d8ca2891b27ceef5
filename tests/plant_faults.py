"""Plants faults in a copy of the source, one at a time, and shows which validation check catches each.

Run it with `make faults`. Exits with 1 if a fault is missed. R is not started: its recorded outputs serve.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Fault(NamedTuple):
    """Checks with `hint` in their name run first, to save time; all run before a fault counts as missed."""

    what: str
    path: str
    right: str
    wrong: str
    hint: str


FAULTS = [
    Fault("the tie rule is absolute", "_ext/common/ties.pyx",
          "<= tolerance * fabs(first)", "<= tolerance", "time_unit"),
    Fault("merged rows lose their weights", "_ext/common/ties.pyx",
          "totals[count - 1] += totals[k]", "totals[count - 1] += 1", "closed_forms"),
    Fault("those censored at a tie are not at risk", "_ext/univariate/kaplan_meier.pyx",
          "survivors = beyond[k] + censored[k]", "survivors = beyond[k]", "curves"),
    Fault("a condition has >= for >", "_ext/joint/campbell_foldes.pyx",
          "base + (conditions[0, base] < cell)", "base + (conditions[0, base] <= cell)", "campbell"),
    Fault("the tree's series is used too near", "_ext/joint/campbell_foldes_tree.pyx",
          "FAR = 3.5", "FAR = 0.1", "scattered"),
    Fault("a dominance sum has >= for >", "_ext/common/dominance.pyx",
          "points[i, 0] > queries[q, 0]", "points[i, 0] >= queries[q, 0]", "large"),
    Fault("double failures are left out of the risk set", "_ext/joint/dabrowska.h",
          "fail[v] + both) * neither", "fail[v]) * neither", "dabrowska"),
    Fault("a sweep stops one row early", "_ext/joint/sweep.pxi",
          "self.low[subject] <= self.queries", "self.low[subject] < self.queries", "volterra"),
    Fault("Prentice-Cai has a wrong sign", "_ext/joint/prentice_cai.pyx",
          "- table.second_only * row_odds", "+ table.second_only * row_odds", "prentice"),
    Fault("the half rule counts whole losses", "_ext/univariate/turnbull_grouped.pyx",
          "if timing == END else 0.5", "if timing == END else 1", "grouped"),
    Fault("Turnbull's solver stops early and hides its gap", "_ext/univariate/turnbull.pyx",
          "self.gap = steepest", "self.gap = steepest * 1e-7", "turnbull"),
    Fault("the tridiagonal variance drops a term", "_ext/univariate/laplacian.pxi",
          "** 2 * out[j + 1]", "** 2 * 0", "turnbull"),
    Fault("a box leaves out its upper edge", "_ext/joint/npmle_tree.pyx",
          "meets &= (self.extent[node, a] <= high[i, a])", "meets &= (self.extent[node, a] < high[i, a])", "maxima"),
    Fault("a smoothing kernel ignores the weights", "_ext/joint/tsai_leurgans_crowley.pyx",
          "at_risk += closeness * weight[j]", "at_risk += closeness", "tsai"),
    Fault("Korwar-Dahiya's ratios are not capped", "_ext/joint/korwar_dahiya.pyx",
          "min(numerator / denominators[j], 1)", "numerator / denominators[j]", "korwar"),
    Fault("Hanley-Parnes's variance has a risk set off by one", "_ext/joint/hanley_parnes.pyx",
          "trials = weight[e] + later[e]", "trials = weight[e] + later[e] + 1", "hanley"),
    Fault("an imputation ignores the weights", "_ext/regression/buckley_james.pyx",
          "(residual[i] + raised[i]) * weight[i]", "(residual[i] + raised[i]) / n", "regression"),
    Fault("subjects are at risk at their time of entry", "bivsurv/data/life_table.py",
          "size))[:-1]", "size))[1:]", "traps"),
    Fault("intervals are closed on the left", "bivsurv/data/ends.py",
          '(words == "right") | neither', "neither", "traps"),
    Fault("Greenwood's formula divides by n squared", "bivsurv/data/life_table.py",
          "self.at_risk * survivors", "self.at_risk * self.at_risk", "curves"),
    Fault("rounding hides a flat at the median", "bivsurv/results/quantiles.py",
          "FLAT = float(np.sqrt(np.finfo(float).eps))", "FLAT = 0.0", "traps"),
    Fault("limits are one-sided", "bivsurv/uncertainty/transforms.py",
          "confidence_level)) / 2)", "confidence_level)))", "curves"),
    Fault("the path's axes are swapped", "bivsurv/joint/campbell_foldes.py",
          "PathProduct(sample, order,", "PathProduct(sample, order[::-1],", "thesis"),
    Fault("Burke takes the censoring curve at the point", "bivsurv/joint/burke.py",
          "just_before = points - 1", "just_before = points", "burke"),
    Fault("Lin-Ying takes the earlier time", "bivsurv/joint/lin_ying.py",
          "cells.max(axis=1)", "cells.min(axis=1)", "lin_ying"),
    Fault("bins are closed on the wrong side", "bivsurv/joint/van_der_laan.py",
          "np.maximum(edge.searchsorted(cell), 1)", 'np.minimum(edge.searchsorted(cell, "right"), count)', "laan"),
    Fault("the NPMLE stops early and hides its gap", "bivsurv/solvers/working_set.py",
          "max(float(self.gradient.max()) - 1, 0.0)", "max(float(self.gradient.max()) - 1.00001, 0.0)", "maxima"),
    Fault("Hutson's rule among maximisers is skipped", "bivsurv/solvers/transport.py",
          "best = spread", "best = best._replace(gap=spread.gap)", "hutson"),
    Fault("the bootstrap draws too few subjects", "bivsurv/uncertainty/resampling.py",
          "size=self.size))", "size=self.size - 1))", "resampling"),
    Fault("a lower limit ignores the least value", "bivsurv/uncertainty/limits.py",
          "zip(ENDS, summary.bounds(), strict", "zip(ENDS, (value, summary.bounds()[1]), strict", "summaries"),
    Fault("the likelihood ratio's critical value is halved", "bivsurv/uncertainty/likelihood.py",
          "z**2 / (2 * self.n)", "z**2 / (4 * self.n)", "summaries"),
    Fault("a refit drops after", "bivsurv/results/fit.py",
          "**{**self.options, **changes})", '**{k: v for k, v in {**self.options, **changes}.items() if k != "after"})',
          "summaries"),
]  # fmt: skip

# Prints the first check that fails, or nothing.
FIRST_FAILURE = """
import sys
from bivsurv.validation.harness.checks import all_checks
from bivsurv.validation.harness.runner import run_check
for check in sorted(all_checks(), key=lambda check: sys.argv[1] not in check.name):
    if run_check(check, "quick", "off").verdict == "fail":
        print(check.name)
        break
"""


def build(copy):
    command = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    run = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stdout + run.stderr)


def first_failure(copy, hint):
    """The check's name, or "" if all pass. A crash is no catch: it is an error of this script."""
    command = [sys.executable, "-B", "-c", FIRST_FAILURE, hint]
    return subprocess.run(command, cwd=copy, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="just the faults whose file has this in its path"
    )
    faults = [fault for fault in FAULTS if parser.parse_args().only in fault.path]
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "source"
        shutil.copytree(
            ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "checked", "types", "site")
        )
        (copy / "bivsurv" / "validation").symlink_to(copy / "validation")
        build(copy)
        if failing := first_failure(copy, ""):
            sys.exit(f"{failing} fails before any fault is planted.")
        for fault in faults:
            path = copy / fault.path
            source = path.read_text()
            path.write_text(source.replace(fault.right, fault.wrong))
            build(copy)
            caught = first_failure(copy, fault.hint)
            missed += not caught
            print(f"{'caught' if caught else 'MISSED'}  {fault.what} ({fault.path}): {caught}", flush=True)
            path.write_text(source)
    print(f"{len(faults) - missed} of {len(faults)} faults caught")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
