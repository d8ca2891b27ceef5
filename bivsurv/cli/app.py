"""The `bivsurv` command and the list of its subcommands."""

from typing import Annotated

import typer

from bivsurv import __version__
from bivsurv.cli import commands, validation

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bivsurv {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Censored lifetimes without a model: one, several at once, and regression on them.

    Start with: bivsurv demo
    """


app.command()(commands.demo)
app.command()(commands.km)
app.command()(commands.turnbull)
app.command(cls=commands.ListsEstimators)(commands.joint)
app.command()(commands.compare)
app.command()(commands.regress)
app.command()(commands.simulate)
for _evidence in (validation.validate, validation.crosscheck, validation.conform):
    app.command(rich_help_panel="Evidence")(_evidence)
