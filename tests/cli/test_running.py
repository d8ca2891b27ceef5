"""Help, messages, and the mistakes that people make."""

import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import pytest
import typer

from bivsurv.cli import running
from bivsurv.cli.advice import in_flags

PAIRS = "eyes.csv --time a,b --event c,d"
COMMANDS = [
    "demo",
    "km",
    "turnbull",
    "joint",
    "compare",
    "regress",
    "simulate",
    "validate",
    "crosscheck",
    "conform",
]


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(run, name):
    assert f"bivsurv {name}" in run(f"{name} --help").stdout.partition("Example")[2]


def test_results_and_messages_are_kept_apart(run):
    result = run(f"joint {PAIRS} --at 12 --format csv")
    assert len(result.stdout.splitlines()) == 2
    assert "Read 197 rows" in result.stderr
    assert "a: 69 events, 128 right-censored" in result.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("joint eye.csv --time a,b", "Did you mean eyes.csv?"),
        ("joint . --time a,b", "directory"),
        ("joint eyes.csv", "The columns are 'id', 'a', 'b'"),
        ("joint eyes.csv --time a --event c", "bivsurv km"),
        ("joint eyes.csv --time a,b --event c", "--event names 1 column for 2 lifetimes"),
        ("joint eyes.csv --time a,a --event c,d", "One column is given for two"),
        ("joint eyes.csv --time c,d --event a,b", "a column of times?"),
        ("joint eyes.csv --time a,b --left a,b", "in one way"),
        ("joint eyes.csv --time a --member laser", "--member needs --id"),
        (f"joint {PAIRS} --by lazer", "Did you mean 'laser'?"),
        (f"joint {PAIRS} --by id", "197 groups"),
        (f"joint {PAIRS} --method dabrowksa", "Did you mean dabrowska?"),
        (f"joint {PAIRS} --bins 3", "dabrowska does not take --bins"),
        (f"joint {PAIRS} --tail long", "--tail must be one of"),
        (f"joint {PAIRS} --method burke --path a", "--path lists each lifetime once"),
        (f"joint {PAIRS} --method burke-hazard --form product", "sets --form itself"),
        (f"joint {PAIRS} --method reduced-sample", "--limits"),
        (f"joint {PAIRS} --at 12;24", "--at takes numbers"),
        (f"joint {PAIRS} --at 1 --at 2 --at 3", "once for each"),
        (f"joint {PAIRS} --confidence-level 95", "such as 0.95"),
        (f"joint {PAIRS} --sheet 1", "for workbooks"),
        (f"joint {PAIRS} --encoding klingon", "not an encoding"),
        (f"joint {PAIRS} --plot picture.docx", ".png"),
        (f"joint {PAIRS} --output nowhere/out.csv", "no folder nowhere"),
        (f"joint {PAIRS} --output out.xlsx", ".csv"),
        (f"regress {PAIRS}", "--covariates"),
        (f"regress {PAIRS} --formula 'a ~ age'", "after ~"),
        (f"regress {PAIRS} --formula 'agee + laser'", "Did you mean 'age'?"),
        ("km eyes.csv --time a --event c --entry a", "entry is not before time on lines 2, 3"),
        ("turnbull cosmesis.csv --left right --right left", "starts after"),
        ("km eyes.csv --time a --where c=0 --weights c --by laser", "0 in every row"),
        ("simulate --theta 3", "does not go with --model cherian"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(run, line, message):
    result = run(line, status=2)
    assert result.stdout == ""
    assert result.stderr.splitlines()[-1].startswith("Error: ")
    assert message in result.stderr.splitlines()[-1]


def test_km_refuses_intervals(run):
    assert "line 3. Use bivsurv turnbull" in run("km - --time t", status=2, stdin="t\n1\n<3\n").stderr


def test_a_stray_word_does_not_make_a_covariate_categorical(run):
    text = "t,age\n" + "".join(f"{i},{40 + i}\n" for i in range(8)) + "9,old\n"
    assert "line 10: 'old' is not a number" in run("regress - --time t --covariates age", 2, text).stderr


def test_dropped_subjects_are_counted(run):
    Path("gaps.csv").write_text("t,e\n1,1\n,1\n3,NA\n4,0\n")
    assert "line 3" in run("km gaps.csv --time t --event e", status=2).stderr
    assert (
        "Dropped 2 incomplete subjects of 4" in run("km gaps.csv --time t --event e --drop-incomplete").stderr
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("km eyes.csv --time a -o out.csv --plot out.png", "No event column"),
        ("km eyes.csv --time a --event c --tau 900 --report out.html", "past the last time"),
        (f"joint {PAIRS} --method npmle --solver em --max-iter 1 --se none", "stopped short"),
        (f"compare {PAIRS} --at 12 -o out.csv", "campbell-foldes-hazard: The hazard form"),
        ("regress eyes.csv --time a --covariates age --se none", "No event column"),
        ("crosscheck eyes.csv --time a --no-r --report out.json", "No event column"),
    ],
)
def test_fail_on_warning_writes_nothing(run, line, cause):
    result = run(f"{line} --fail-on-warning", status=3)
    assert (result.stdout, list(Path().glob("out*"))) == ("", [])
    assert cause in result.stderr
    assert result.stderr.splitlines()[-1].startswith("Stopped by --fail-on-warning")


@pytest.mark.parametrize("line", ["km eyes.csv --time a --event c --by laser", "simulate"])
def test_fail_on_warning_lets_a_clean_run_through(run, line):
    assert run(f"{line} --fail-on-warning").stdout


def test_a_warning_from_a_worker_thread_counts():
    @running.command()
    def job():
        thread = threading.Thread(target=warnings.warn, args=["Doubtful."])
        thread.start()
        thread.join()
        running.stop_if_warned()

    with pytest.raises(typer.Exit) as stop:
        job(fail_on_warning=True)
    assert stop.value.exit_code == 3


@pytest.mark.parametrize(
    ("python", "shell"),
    [
        ("Use after=2.5, or after=-1e-05.", "Use --after 2.5, or --after -1e-05."),
        ("Give sampling_weights= and not weights=.", "Give --sampling-weights and not --weights."),
        ('Try truncation_closed="both" or closed="left".', "Try --truncation-closed both or --closed left."),
        ('Use method="analytic" or "bootstrap".', "Use --se analytic or bootstrap."),
        ("Use method='influence'.", "Use --se auto."),
        ('Use se(..., method="bootstrap") there.', "Use --se bootstrap there."),
        (
            "These take the data as they are: van_der_laan.",
            "These take the data as they are: --method van-der-laan.",
        ),
        ("Or use van_der_laan or campbell_foldes.", "Or use --method van-der-laan or campbell-foldes."),
        ("A subject's column 'max_iter after=2' is odd.", "A subject's column 'max_iter after=2' is odd."),
    ],
)
def test_advice_names_flags(python, shell):
    assert in_flags(python) == shell


def test_long_work_is_announced_in_a_log(monkeypatch, capsys):
    monkeypatch.setattr(running, "_PATIENCE", 0)
    heard = ""
    with running.working("Fitting"):
        for _ in range(1000):
            if heard := capsys.readouterr().err:
                break
            time.sleep(0.01)
    assert heard.startswith("Fitting ...")


def in_new_process(absent, *lines):
    """Run commands where importing any of the `absent` packages fails."""
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({absent.split()}))\n"
        "from bivsurv.cli.app import app\n"
        f"print([app(line.split(), standalone_mode=False) or 0 for line in {list(lines)}])"
    )
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)


@pytest.mark.slow
def test_help_loads_nothing_heavy(run):
    assert in_new_process("numpy pandas scipy", "--help", "km --help").stdout.endswith("[0, 0]\n")


@pytest.mark.slow
def test_demo_and_plain_csv_need_no_extra(run):
    extras = "matplotlib pyreadstat python_calamine charset_normalizer jinja2 hypothesis rpy2 dask"
    result = in_new_process(extras, "demo", f"joint {PAIRS}", f"joint {PAIRS} --plot p.png")
    assert result.stdout.endswith("[0, 0, 2]\n")
    assert 'pip install ".[plot]"' in result.stderr
