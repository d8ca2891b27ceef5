"""A MkDocs hook: a strict build fails if a page or a style sheet would load anything from the network."""

import re
from pathlib import Path
from typing import Any

from mkdocs.plugins import get_plugin_logger

log = get_plugin_logger("offline")

# What is fetched without a click: any source, a linked resource, and a style sheet's fonts and imports.
_LOADED = re.compile(
    r"""(?:<\w+\s[^>]*?\b(?:src|srcset|data|poster)=|<link\s[^>]*?\bhref=|\burl\(|@import)"""
    r"""\s*["']?((?:https?:)?//[^\s"')>]+)""",
    re.IGNORECASE,
)


def on_post_build(config: Any) -> None:
    site = Path(config["site_dir"])
    for path in [*site.rglob("*.html"), *site.rglob("*.css")]:
        for address in _LOADED.findall(path.read_text(encoding="utf-8")):
            log.warning(f"{path.relative_to(site)} loads {address} from the network.")
