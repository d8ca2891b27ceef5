"""The number formats of xlsx. The library takes the letters in one such as `0 d` or `Standard` for a date's."""

import html
import io
import re
import shutil
import zipfile

_FORMAT = re.compile(rb"""(\bformatCode=)(["'])(.*?)\2""", re.DOTALL)
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]')
_NUMBER = re.compile(r"[^dmyhs]*(?:[0?]|general|standard)|.*#")  # a date's zeros come later, as in ss.00


def with_plain_numbers(data: bytes, archive: zipfile.ZipFile) -> bytes:
    """The file with `0` in place of each format that shows a number beside bare letters."""
    name = next((name for name in archive.namelist() if name.lower().endswith("xl/styles.xml")), None)
    if name is None or (mended := _FORMAT.sub(_plain, styles := archive.read(name))) == styles:
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        target.writestr(name, mended)
        for other in set(archive.namelist()) - {name}:
            with archive.open(other) as source, target.open(other, "w") as part:
                shutil.copyfileobj(source, part)
    return copy.getvalue()


def _plain(found: re.Match[bytes]) -> bytes:
    tokens = _LITERALS.sub("", html.unescape(found[3].decode(errors="replace")).lower()).partition(";")[0]
    lettered = re.search("[a-z]", re.sub("general|e[-+]", "", tokens))
    return found[1] + b'"0"' if lettered and _NUMBER.match(tokens) else found[0]
