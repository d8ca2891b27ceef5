"""The manual's tooling. Each page here is built as `make docs` builds the manual, which a warning stops."""

import re
from pathlib import Path

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort

import bivsurv as bs

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.slow


@pytest.fixture
def built(tmp_path):
    def page(text, **settings):
        docs, site = tmp_path / "docs", tmp_path / "site"
        docs.mkdir()
        (docs / "index.md").write_text(text, encoding="utf-8")
        places = {"docs_dir": str(docs), "site_dir": str(site), "nav": ["index.md"]}
        build(load_config(str(ROOT / ".mkdocs.yml"), strict=True, **places, **settings))
        return (site / "index.html").read_text(encoding="utf-8")

    return page


def test_formulas_become_mathml_and_code_stays_code(built):
    page = built("Take $a_1 < b / c$ of `fit$a + fit$b`.\n\n$$\n\\frac{d}{r}\n$$\n")
    assert re.findall(r'<math [^>]*display="(\w+)"', page) == ["inline", "block"]
    assert "<msub><mi>a</mi><mn>1</mn></msub>" in page
    assert "<mfrac>" in page
    assert "<code>fit$a + fit$b</code>" in page


@pytest.mark.parametrize(
    "text", [r"$\fraq{a}{b}$", r"$\frac{a}{b$", "$a_1_2$", r"$\left( a$", "So\n$$\na\n$$"]
)
def test_a_bad_formula_stops_the_build(built, text, caplog):
    with pytest.raises(Abort):
        built(text)
    assert "formulas: index.md" in caplog.text


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("![](https://example.invalid/a.png)", {}),
        ("<style>@font-face { src: url('//example.invalid/a.woff') }</style>", {}),
        ("", {"extra_javascript": ["https://example.invalid/a.js"]}),
        ("", {"extra_css": ["https://example.invalid/a.css"]}),
    ],
)
def test_a_load_from_the_network_stops_the_build(built, text, settings, caplog):
    with pytest.raises(Abort):
        built(text, **settings)
    assert "example.invalid" in caplog.text


def test_the_api_page_has_every_public_name_and_no_module_path(built):
    page = built((ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    anchors = set(re.findall(r'<h\d id="bivsurv\.([\w.]+)"', page))
    subpackages = {"files", "plotting", "validation"}
    assert {anchor.split(".")[0] for anchor in anchors} == {*bs.__all__, *subpackages} - {"ESTIMATORS"}
    assert {"Surface.kendall_tau", "Curve.restricted_mean"} <= anchors
    assert "Kaplan" in page.split('id="bivsurv.kaplan_meier"')[1].split("<h3")[0]
