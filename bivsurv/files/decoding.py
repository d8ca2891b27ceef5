"""Bytes to text."""

import codecs
import re

from bivsurv.errors import DataError
from bivsurv.files.table import Notes, need, option

# UTF-32 first: its mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950", "cp1250"]
_STRAY = re.compile("[\udc80-\udcff]+")
_CURE = option("encoding", "NAME")


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    """Decode as stated, or as marked, or as UTF-8; failing those, guess a code page and say so."""
    encoding = encoding or _declared(data)
    if encoding:
        try:
            text = data.decode(encoding)
        except LookupError:
            raise DataError(f"{encoding!r} is not an encoding. Try utf-8, cp1252 or cp1251.") from None
        except UnicodeError as error:
            raise DataError(f"The file is not in {encoding} ({error}). State it with {_CURE}.") from None
    else:
        text = data.decode("utf-8", "surrogateescape")
        if len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:4096])) > 2 + len(data[:4096]) / 12:
            raise DataError("The file is not text, Excel, Parquet, SAS, Stata or SPSS. Save it as CSV.")
        if stray := _STRAY.search(text):
            line = len(text[: stray.end()].splitlines())
            text, guess = _guess(data, text)
            words = re.findall(r"[^\s,;]*[^\x00-\x7f][^\s,;]*", "".join(text.splitlines()[line - 1 : line]))
            notes.doubts.append(
                f"The file is not UTF-8 and names no encoding. It was read as {guess}, so line {line} has "
                f"{' '.join(words[:2])!r:.40}. If that is wrong, state the encoding with {_CURE}."
            )
    return text.lstrip("\ufeff").replace("\0", "").removesuffix("\x1a")


def _declared(data: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    # Unmarked UTF-16 shows in the zero half of each digit and separator.
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 20:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 20:
        return "utf-16-be"
    return None


def _guess(data: bytes, escaped: str) -> tuple[str, str]:
    strays = _STRAY.findall(escaped)
    runs = re.findall("[^\x00-\x7f]+", escaped)
    # A code page's bytes can be valid UTF-8 by chance, but then they stand beside others that are not.
    if len(runs) >= 2 * len(strays) and all(len(run) == 1 for run in runs if _STRAY.search(run)):
        mended = _STRAY.sub(lambda run: _western(run[0].encode("utf-8", "surrogateescape")), escaped)
        return mended, "UTF-8 with stray cp1252 letters"
    # Western accents stand among plain letters; other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x80-\x9f][\x40-\xff]){2}", data):
        return _western(data), "cp1252"
    detector = need("charset_normalizer", "files", f"Without {_CURE}, a file in a code page")
    foreign = b" ".join(re.findall(rb"[^\s,;\"]*[\x80-\xff][^\s,;\"]*", data[:1_000_000]))
    for match in detector.from_bytes(foreign, cp_isolation=[*_CODE_PAGES, "cp1252"]):
        try:
            return data.decode(match.encoding), match.encoding
        except UnicodeError:
            continue
    return _western(data), "cp1252"


def _western(data: bytes) -> str:
    # Escapes, not replacement marks, so that different labels stay different.
    return data.decode("cp1252", "backslashreplace")
