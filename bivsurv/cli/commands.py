"""The commands: their options and help. The work is in the modules that each imports when it runs."""

from dataclasses import replace
from typing import Annotated, Any

from typer.core import TyperCommand

from bivsurv import DataError
from bivsurv.cli.options import (
    Format,
    LifeTable,
    Method,
    Model,
    Output,
    Scheme,
    Source,
    Uncertainty,
    estimator,
    flag,
    items,
)
from bivsurv.cli.running import command, journal, say, warn

_OF_SURFACES = {"method", "path", "form", "survival", "bandwidth", "kernel", "bins", "limits"}
_OF_INTERVALS = {"left", "right", "closed"}
_ITERATIVE = {"solver", "tol", "max_iter"}
_OF_KAPLAN_MEIER = {"convention", "reverse", "sampling_weights"}
_TRUNCATION = {"entry", "right_truncation", "truncation_closed", "after"}
_NOT_OF_REGRESSION = (_OF_SURFACES - {"bins"}) | _OF_INTERVALS | _OF_KAPLAN_MEIER | _TRUNCATION
_NOT_OF_REGRESSION |= {"by", "tail", "loss_timing", "solver", "transform"}

Times = Annotated[str | None, estimator("T,T,...", "The times to report; default every step of the curve.")]
Tau = Annotated[float | None, estimator("TIME", "Also give the mean restricted to this time.")]
Points = Annotated[
    list[str] | None,
    estimator(
        "T,T,...", "The times to report: once for all lifetimes, or once for each; default the quartiles."
    ),
]
Diagonal = Annotated[
    bool, estimator("", "Pair the times of --at in order, and not in every combination.", "--diagonal")
]


class ListsEstimators(TyperCommand):
    """Loads the table of estimators only when this command's own help is asked for."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from bivsurv import ESTIMATORS

        names = ", ".join(name.replace("_", "-") for name in ESTIMATORS)
        option: Any = next(parameter for parameter in self.params if parameter.name == "method")
        option.help = f"{names}. {option.help}"
        super().format_help(ctx, formatter)


@command()
def demo(output: Output) -> None:
    """Show the joint survival of both eyes in the diabetic retinopathy study.

    \b
    Example:
      bivsurv demo --plot eyes.png
    """
    from bivsurv.cli import publishing, surfaces

    publishing.check(output)
    publishing.publish(surfaces.demonstration(), output)


@command(
    without=_OF_SURFACES
    | _OF_INTERVALS
    | _ITERATIVE
    | {"loss_timing", "right_truncation", "truncation_closed"}
)
def km(
    source: Source,
    method: Method,
    uncertainty: Uncertainty,
    output: Output,
    at: Times = None,
    tau: Tau = None,
) -> None:
    """Kaplan-Meier curves of right-censored times.

    \b
    Examples:
      bivsurv km trial.csv --time months --event died --by arm --plot km.png
      bivsurv km adtte.xpt --adtte OS --convention sas
    """
    from bivsurv.cli import curves, publishing

    publishing.check(output, source.file)
    if "left" in items(source.censoring):
        for name in sorted(journal().options.keys() & {*_OF_KAPLAN_MEIER, "tail"}):
            raise DataError(f"--censoring left gives Turnbull's curve, which does not take {flag(name)}.")
        say("With --censoring left the curve is Turnbull's, as bivsurv turnbull gives it.")
        document = replace(curves.of_subjects("turnbull", source, method, uncertainty, at, tau), command="km")
    else:
        document = curves.of_subjects("km", source, method, uncertainty, at, tau)
    publishing.publish(document, output)


@command(without=_OF_SURFACES | _OF_KAPLAN_MEIER | {"tail"})
def turnbull(
    source: Source,
    method: Method,
    uncertainty: Uncertainty,
    output: Output,
    at: Times = None,
    tau: Tau = None,
    life_table: LifeTable = None,
) -> None:
    """Turnbull's curve of exact, left-, right- and interval-censored times.

    \b
    Examples:
      bivsurv turnbull visits.csv --left last_well --right first_ill --by arm
      bivsurv turnbull wells.csv --time lead --event detected --censoring left
      bivsurv turnbull table.csv --time age --life-table deaths,losses,late
    """
    from bivsurv.cli import curves, publishing

    publishing.check(output, source.file)
    if life_table is None:
        document = curves.of_subjects("turnbull", source, method, uncertainty, at, tau)
    else:
        document = curves.of_life_table(source, life_table, method, uncertainty, at, tau)
    publishing.publish(document, output)


@command(without=_OF_KAPLAN_MEIER | _TRUNCATION | {"loss_timing"})
def joint(
    source: Source,
    method: Method,
    uncertainty: Uncertainty,
    output: Output,
    at: Points = None,
    diagonal: Diagonal = False,
) -> None:
    """The joint survival of two or more lifetimes.

    \b
    Examples:
      bivsurv joint pairs.csv --time a,b --event c,d --at 12,24,48
      bivsurv joint eyes.xlsx --id id --member eye --time t --event blind
      bivsurv joint adtte.xpt --adtte PFS,OS --report report.html
    """
    from bivsurv.cli import publishing, surfaces

    publishing.check(output, source.file)
    publishing.publish(surfaces.joint_survival(source, method, uncertainty, at, diagonal), output)


@command(without=_OF_INTERVALS | _OF_KAPLAN_MEIER | _TRUNCATION)
def compare(source: Source, output: Output, at: Points = None) -> None:
    """Every joint estimator that applies, side by side.

    \b
    Example:
      bivsurv compare pairs.csv --time a,b --event c,d --at 12,24,48
    """
    from bivsurv.cli import publishing, surfaces

    publishing.check(output, source.file)
    document = surfaces.comparison(source, at)
    if journal().options.get("fail_on_warning"):  # the table keeps each estimator's warnings as its note
        fitted = document.sections[0].frame.dropna(subset="negative_mass")
        for name, note in zip(fitted["method"], fitted["note"], strict=True):
            if note := note.partition("The negative mass is that of a thinned grid")[0].strip():
                warn(f"{name}: {note}")
    publishing.publish(document, output)


@command(without=_NOT_OF_REGRESSION)
def regress(source: Source, model: Model, method: Method, uncertainty: Uncertainty, output: Output) -> None:
    """Buckley-James regression of one or more censored outcomes.

    \b
    Examples:
      bivsurv regress trial.csv --time t --event died --covariates age,arm --log
      bivsurv regress pairs.csv --time a,b --event c,d --formula "age * C(arm)"
    """
    from bivsurv.cli import publishing, regression

    publishing.check(output, source.file)
    publishing.publish(regression.coefficients(source, model, method, uncertainty), output)


@command(without={"plot", "report"})
def simulate(scheme: Scheme, output: Output) -> None:
    """Draw censored data from a known model, as CSV.

    \b
    Example:
      bivsurv simulate --n 500 --model clayton --seed 1 --output pairs.csv
    """
    from bivsurv.cli import publishing, simulation

    publishing.check(output)
    publishing.publish(simulation.sample(scheme), output, Format.csv)
