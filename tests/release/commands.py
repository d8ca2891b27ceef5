"""The command line, reached only as `python -m bivsurv`: its flags, and the keys of the JSON that it writes."""

import contextlib
import io
import json
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path
from unittest import mock

import typer

import bivsurv as bs

from . import RECORDED

ONE = "subjects.csv --time a --event seen_a"
TWO = "subjects.csv --time a,b --event seen_a,seen_b"
THREE = "subjects.csv --time a,b,c --event seen_a,seen_b,seen_c"
COMMON = "subjects.csv --time x,y --event seen_x,seen_y"
VISITS = "subjects.csv --left left_a --right right_a"
TABLE = "table.csv --time time --life-table deaths,losses,left_censored"

# Between them these give every value of the flags that take a word but list no choices.
RESULTS = [
    "demo",
    f"km {ONE}",
    f"km {ONE} --by arm --at 2,4 --tau 6 --convention sas --transform logit --tail nan",
    f"km {ONE} --entry entry --weights count --convention r --transform log --tail carry",
    f"km {ONE} --reverse --se none --tail zero --where arm=A",
    f"km {TWO} --se bootstrap --resamples 5 --seed 1 --jobs 1 --transform plain --confidence-level 0.9",
    f"turnbull {VISITS} --solver auto --closed right --transform log-log",
    f"turnbull {VISITS} --by arm --at 2,4 --tau 6 --transform arcsine",
    f"turnbull {VISITS} --closed both --solver em --tol 1e-6 --max-iter 100000",
    f"turnbull {VISITS} --entry window_low --right-truncation window_high",
    *(f"turnbull {TABLE} --loss-timing {when}" for when in ("start", "end", "joint", "half")),
    f"joint {TWO}",
    f"joint {TWO} --by arm --at 2,4 --diagonal",
    f"joint {THREE} --at 2",
    f"joint {TWO} --method campbell-foldes --path b,a --form hazard --at 2 --at 2,4",
    f"joint {TWO} --method burke --form product --survival tail-sum --se bootstrap --resamples 5",
    f"joint {TWO} --method burke --survival complement",
    f"joint {TWO} --method npmle",
    f"joint {TWO} --method hutson",
    f"joint {TWO} --method van_der_laan --bins 3",
    f"joint {TWO} --method korwar-dahiya --tol 1e-4",
    f"joint {TWO} --method prentice-cai",
    f"joint {TWO} --method volterra",
    f"joint {TWO} --method reduced-sample --limits limit_a,limit_b",
    f"joint {TWO} --method tsai-leurgans-crowley --bandwidth 2 --kernel uniform",
    f"joint {TWO} --method tsai-leurgans-crowley --kernel epanechnikov",
    f"joint {COMMON} --method hanley-parnes",
    f"joint {COMMON} --method lin-ying",
    "joint subjects.csv --left left_a,left_b --right right_a,right_b",
    f"compare {COMMON} --at 2,4",
    f"regress {ONE} --covariates age,arm --log --resamples 5",
    f"regress {TWO} --formula 'age + C(site)' --imputation marginal --weighting ols --se none",
    f"regress {TWO} --covariates age --imputation joint --weighting gls --common-slopes --se none",
    "simulate -n 5 --seed 1 --with-limits --with-truth",
    "simulate --n 5 --seed 1 --model clayton --lifetimes 3 --censoring visits",
]
REPORTS = [
    "validate --no-r --only parity.known --only vectors.product.kaplan_meier",
    f"crosscheck {ONE} --by arm --no-r",
    f"crosscheck {TWO} --method campbell-foldes --no-r",
    f"crosscheck {ONE} --covariates age --no-r",
    "conform --only kaplan_meier/no_censoring",
]
LINES = [f"{line} --format json -o out.json" for line in RESULTS]
LINES += [f"{line} --report out.json" for line in REPORTS]

# A port that reads every key of a request, and knows only uncensored data.
PORT = """
import json, sys
for asked in map(json.loads, sys.stdin):
    assert asked["format"] == 1 and {"id", "estimator", "data", "options", "quantity", "at"} <= set(asked)
    times, reply = asked["data"]["time"], {"unsupported": True}
    if asked["quantity"] == "sf" and not asked["options"]:
        reply = {"values": [sum(x > t for x in times) / len(times) for t in asked["at"]]}
    print(json.dumps({"id": asked["id"], **reply}))
"""
# The keys of these objects are data: the names of files, R packages, papers and calls.
OPEN_ENDED = {"environment.sha256", "checks[].r_versions", "sources", "coverage"}

# What the Python forms of the three commands of evidence return, and what that holds.
EVIDENCE = {
    "Report": lambda: bs.validation.validate(only="vectors.product.kaplan_meier", r="off"),
    "Report.results": lambda: EVIDENCE["Report"]().results[0],
    "Crosscheck": lambda: bs.validation.crosscheck(bs.kaplan_meier([1, 2, 3], [1, 0, 1]), r="off"),
    "Conformance": lambda: bs.validation.conform(
        [sys.executable, "-c", PORT], only="kaplan_meier/no_censoring"
    ),
    "Conformance.outcomes": lambda: EVIDENCE["Conformance"]().outcomes[0],
}


def run(arguments, module="bivsurv"):
    """The output of `python -m module arguments`, which must succeed. It runs in this process, for speed."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.multiple(sys, argv=[module, *arguments], excepthook=sys.excepthook),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            runpy.run_module(module, run_name="__main__", alter_sys=True)
        except SystemExit as stop:
            status = stop.code
        else:
            status = 0
    assert not status, err.getvalue() + out.getvalue()
    return out.getvalue()


def parsers():
    """Typer's parser of each command, and under "" the program's own."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call:
        run([])
    program = typer.main.get_command(call.call_args.args[0])
    return {"": program, **program.commands}


def _choices(p):
    # Typer had click's types, and now has its own.
    if hasattr(p, "type"):
        return list(map(str, getattr(p.type, "choices", [])))
    return [member.value for member in getattr(p.type_descriptor.annotation, "__members__", {}).values()]


def flags(command):
    """Each spelling of each flag, and each argument by its position."""
    found, position = {}, 0
    for p in command.params:
        names = [*p.opts, *p.secondary_opts]
        if p.param_type_name == "argument":
            names, position = [f"argument {position}"], position + 1
        about = {
            "takes_value": not getattr(p, "is_flag", False),
            "repeats": p.multiple or p.nargs == -1,
            "required": p.required,
            "choices": _choices(p),
            "default": str(p.default) if isinstance(p.default, str | int | float) else None,
        }
        found |= dict.fromkeys(names, about)
    return found


def module_flags(module):
    return sorted(set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", run(["--help"], module))))


def written(line, folder):
    """The JSON that one of `LINES` writes, when run in `folder`."""
    shutil.copy(RECORDED / "subjects.csv", folder)
    with contextlib.chdir(folder):
        bs.datasets.load("turnbull_table3").to_csv("table.csv", index=False)
        run(shlex.split(line) + (["--", sys.executable, "-c", PORT] if line.startswith("conform") else []))
        return json.loads(Path("out.json").read_text(encoding="utf-8"))


def vector_files(folder):
    run(["conform", "--export", str(folder)])
    return {path.name: json.loads(path.read_text(encoding="utf-8")) for path in sorted(folder.glob("*.json"))}


def keys(content, path=""):
    """The path of every key, such as "tables.survival[].se"."""
    if isinstance(content, list):
        return set().union(*(keys(item, f"{path}[]") for item in content))
    if not isinstance(content, dict) or path in OPEN_ENDED:
        return set()
    paths = {f"{path}.{key}".removeprefix("."): value for key, value in content.items()}
    return set(paths).union(*(keys(value, inner) for inner, value in paths.items()))
