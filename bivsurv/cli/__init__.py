"""The command line: options in, tables and files out. It holds no statistics.

Modules that declare commands import NumPy, pandas and the estimators inside their functions, so that
`bivsurv --help` answers at once.
"""

import io
import sys


def main() -> None:
    """Run the `bivsurv` command."""
    from bivsurv.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output is UTF-8, as --output is. A label that a terminal cannot show is escaped.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    app(prog_name="bivsurv")
