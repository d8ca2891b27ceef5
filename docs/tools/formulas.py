"""A MkDocs hook: the LaTeX between dollar signs becomes MathML, which browsers typeset without a script."""

import html
import re
from typing import Any
from xml.etree import ElementTree

from latex2mathml.converter import convert
from mkdocs.plugins import get_plugin_logger

log = get_plugin_logger("formulas")

# As arithmatex marks them: a span in running text, and a div on display.
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_CODE = re.compile(r"<(pre|code)\b.*?</\1>", re.DOTALL)
_TIGHT = set("/|‖∂.")
_CLOSING = set(")]}|‖⌋⌉!")


def mathml(latex: str, display: bool) -> str:
    """The converter passes over some mistakes, so they are looked for here."""
    braces = re.sub(r"\\.", "", latex)
    if braces.count("{") != braces.count("}"):
        raise ValueError("its braces do not pair up")
    # The converter knows amsmath's aligned by another name.
    markup = convert(latex.replace("{aligned}", "{align*}"), display="block" if display else "inline")
    formula = ElementTree.fromstring(re.sub(r' xmlns="[^"]*"', "", markup).replace(r"\_", "_"))
    for element in formula.iter():
        if unknown := re.search(r"\\\w+", element.text or ""):
            raise ValueError(f"{unknown[0]} is unknown")
        _space_as_tex(element)
    return ElementTree.tostring(formula, encoding="unicode")


def _space_as_tex(row: ElementTree.Element) -> None:
    """Left alone, a browser sets apart a slash and the sign of a negative number, and runs log into its argument."""
    for before, symbol in zip([None, *row], row, strict=False):
        if symbol.text == "±":
            symbol.tag = "mo"
        if before is not None and before.text in ("log", "exp") and symbol.tag != "mo":
            before.text += "\N{THIN SPACE}"
        if symbol.tag != "mo":
            continue
        if symbol.text == "‖":
            symbol.attrib.setdefault("stretchy", "false")
        starts = before is None or (before.tag == "mo" and before.text not in _CLOSING)
        if symbol.text in _TIGHT or (starts and symbol.text == "−"):
            symbol.attrib |= {"lspace": "0", "rspace": "0"}
        elif starts and symbol.text in ("max", "min"):
            symbol.set("lspace", "0")


def on_page_content(content: str, page: Any, **_: Any) -> str:
    """Each warning fails a strict build."""

    def typeset(found: re.Match[str]) -> str:
        tag, latex = found[1], html.unescape(found[2])
        try:
            return f'<{tag} class="formula">{mathml(latex, display=tag == "div")}</{tag}>'
        except Exception as error:  # the converter's errors have no common base
            log.warning(f"{page.file.src_uri}: cannot typeset {latex.strip()}: {error!r}")
            return found[0]

    content = _FORMULA.sub(typeset, content)
    for line in re.findall(r".*\$.*", _CODE.sub("", content)):
        log.warning(
            f"{page.file.src_uri}: a $ opens no formula ($$ needs blank lines around it): {line:.200}"
        )
    return content
