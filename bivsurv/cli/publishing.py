"""Send a command's results where its options say."""

import io
import sys
from functools import cache, partial
from pathlib import Path
from typing import Any

from bivsurv import DataError, TooLargeError
from bivsurv.cli.document import Document, as_csv, as_json, as_text
from bivsurv.cli.extras import require_extra
from bivsurv.cli.options import Format, Output
from bivsurv.cli.page import as_html
from bivsurv.cli.running import say, stop_if_warned, warn, working
from bivsurv.cli.writing import check_targets, write_files

_PICTURES = (".png", ".svg", ".pdf")
_NOT_TEXT = {".xlsx", ".xls", ".parquet", ".xpt", ".dta", ".sav", ".tsv", ".html", *_PICTURES}


def check(output: Output, source: str | None = None) -> None:
    """Find now whatever would stop the results from being written after the work."""
    check_targets([output.output, output.plot, output.report], source)
    if output.plot and output.plot.suffix.lower() not in _PICTURES:
        raise DataError(f"--plot writes {', '.join(_PICTURES)} files, not {output.plot.name}.")
    if output.report and output.report.suffix.lower() not in (".html", ".htm"):
        raise DataError(f"--report writes a web page: end its name in .html, unlike {output.report.name}.")
    if output.output and output.output.suffix.lower() in _NOT_TEXT:
        raise DataError(f"--output writes .csv, .json or .txt files, not {output.output.name}.")
    if output.plot or output.report:
        require_extra("matplotlib", "plot", "--plot" if output.plot else "--report")


def publish(document: Document, output: Output, default: Format = Format.table) -> None:
    """Make everything first, so that a failure on the way writes nothing."""
    files: dict[Path, str | bytes] = {}
    picture = None
    if document.draw and (output.plot or output.report):
        try:
            with working("Drawing"):
                saved = cache(partial(_saved, document.draw()))
                if output.plot:
                    files[output.plot] = saved(output.plot.suffix[1:].lower())
                if output.report:
                    picture = saved("png")
        except TooLargeError as error:
            if output.plot:
                raise
            warn(f"The report has no picture. {error}")
    if output.report:
        files[output.report] = as_html(document, picture)

    ending = output.output.suffix[1:].lower() if output.output else ""
    form = output.format or Format.__members__.get(ending, default)
    if form == Format.json:
        text = as_json(document)
    elif form == Format.csv:
        text = as_csv(document.sections[0].frame)
    else:
        text = as_text(document.sections)
    destination = None if str(output.output) == "-" else output.output
    if destination:
        files[destination] = text
    stop_if_warned()
    write_files(files)
    if form == Format.csv and document.sections[1:]:  # a CSV file holds one table
        print(as_text(document.sections[1:]), end="", file=sys.stderr)
    for path in files:
        say(f"Wrote {path}.")
    if not destination:
        sys.stdout.write(text)


def _saved(figure: Any, form: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, dpi=200, bbox_inches="tight")
    return buffer.getvalue()
