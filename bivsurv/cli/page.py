"""A command's results as one self-contained HTML page."""

import base64
from collections.abc import Mapping
from datetime import UTC, datetime
from html import escape
from typing import Any

from bivsurv.cli.document import Document, Section, versions
from bivsurv.cli.options import flag
from bivsurv.cli.running import journal, printable

_STYLE = """
html { font: 15px/1.45 system-ui, sans-serif; color: #1c2128 }
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; margin-bottom: .2rem }
h2 { font-size: 1.1rem; margin: 1.8rem 0 .5rem; break-after: avoid }
section { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right; vertical-align: top; border-bottom: 1px solid #dde1e6 }
thead th { border-bottom: 2px solid #57606a }
tr, img { break-inside: avoid }
img { max-width: 100%; max-height: 40rem }
ul { padding-left: 0; list-style: none }
li { white-space: pre-wrap }
td { white-space: nowrap }
.text { text-align: left; white-space: normal }
.facts td { overflow-wrap: anywhere }
.note { color: #57606a; font-size: .9rem; margin: .4rem 0 }
.warning { background: #fff4d6; border-left: 4px solid #b7791f; padding: .3rem .6rem; margin: .3rem 0 }
@media print { body { margin: 0; font-size: 10pt } section { overflow: visible } }
"""


def as_html(document: Document, picture: bytes | None) -> str:
    """The page. `picture` is a PNG."""
    record, origin = journal(), document.origin
    made = f"bivsurv {document.command}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    warnings = [message for message in record.messages if message.startswith("Warning")]
    parts = [_tag("h1", document.title), _tag("p", f"{origin.file}; {made}" if origin else made, "note")]
    parts += [_tag("p", message, "warning") for message in warnings]
    if document.counts:
        parts.append(_section(document.counts))
    if picture:
        encoded = base64.b64encode(picture).decode()
        parts.append(f'<p><img alt="{escape(document.title)}" src="data:image/png;base64,{encoded}"></p>')
    parts += map(_section, document.sections)
    if origin:
        parts.append(_facts("Input", {"file": origin.file, "rows": origin.rows, "SHA-256": origin.sha256}))
    parts.append(f"<ul>{''.join(_tag('li', m) for m in record.messages if m not in warnings)}</ul>")
    options = {flag(name): value for name, value in record.options.items() if name != "file"}
    parts += [_facts("Options", options), _facts("Versions", versions())]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{_tag('title', document.title)}\n<style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _tag(name: str, text: Any, style: str = "") -> str:
    """All text reaches the page through here."""
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{escape(printable(text))}</{name}>"


def _section(section: Section) -> str:
    names, rows, notes = section.shown()
    styles = ["text" if section.is_text(name) else "" for name in names]

    def line(tag: str, cells: Any) -> str:
        return (
            f"<tr>{''.join(_tag(tag, cell, style) for cell, style in zip(cells, styles, strict=True))}</tr>\n"
        )

    head, body = line("th", names), "".join(line("td", row) for row in rows)
    table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    below = "".join(_tag("p", note, "note") for note in notes)
    return f"<section>{_tag('h2', section.title)}{table}{below}</section>"


def _facts(title: str, facts: Mapping[str, Any]) -> str:
    texts = {name: " ".join(value) if isinstance(value, list) else value for name, value in facts.items()}
    rows = [f"<tr>{_tag('th', name, 'text')}{_tag('td', text, 'text')}</tr>" for name, text in texts.items()]
    return f'{_tag("h2", title)}<table class="facts">{"".join(rows)}</table>'
