"""The command line: options in, tables and files out. It holds no statistics.

Modules that declare commands import NumPy, pandas and the estimators inside their functions, so that
`bivsurv --help` answers at once.
"""

import sys


def main() -> None:
    """Run the `bivsurv` command."""
    from bivsurv.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a label that the terminal cannot show must not stop the run
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="bivsurv")
