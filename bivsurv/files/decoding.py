"""Bytes in any encoding to UTF-8."""

import codecs
import re
import unicodedata
from contextlib import suppress
from itertools import pairwise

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
_OFFERED = ["cp1252", "cp1250", "cp1254", "cp1257", *_CODE_PAGES]
_SAMPLE = 20_000  # bytes: enough words to rule most code pages out
_STRAY = re.compile("[\udc80-\udcff]+")
_CURE = option("encoding", "NAME")


def as_utf8(data: bytes, encoding: str | None, notes: Notes) -> bytes:
    """Decode as stated, or as marked, or as UTF-8; failing those, guess a code page and say so."""
    if encoding := encoding or _declared(data):
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except LookupError:
            raise DataError(f"{encoding!r} is not an encoding. Try utf-8, cp1252 or cp1251.") from None
        except UnicodeError as error:
            raise DataError(f"The file is not in {encoding} ({error}). State it with {_CURE}.") from None
    elif len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:4096])) > 2 + len(data[:4096]) / 12:
        raise DataError("The file is not text, Excel, Parquet, SAS, Stata or SPSS. Save it as CSV.")
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError as error:
            data = _guessed_aloud(data, error.start, notes).encode()
    return (_without_nuls(data, notes) if b"\0" in data else data).removesuffix(b"\x1a")


def _without_nuls(data: bytes, notes: Notes) -> bytes:
    """NULs may pad a cell or the file. A crash also leaves them, in place of rows."""
    if (first := data.rstrip(b"\0\x1a\r\n").find(b"\0")) >= 0:
        notes.doubts.append(
            f"NUL bytes were left out, the first on line {len(data[: first + 1].splitlines())}. If the file "
            "is damaged there, rows may be lost and cells joined."
        )
    return data.replace(b"\0", b"")


def _guessed_aloud(data: bytes, stray: int, notes: Notes) -> str:
    """Guess, and show the first words that are not UTF-8 as each likely code page has them."""
    text, guess = _guess(data, data.decode("utf-8", "surrogateescape"))
    line = len(data[: stray + 1].splitlines())
    start = max(data.rfind(end, 0, stray) for end in (b"\n", b"\r")) + 1
    sample = b"\n".join(data[start : start + _SAMPLE].splitlines()[:-1] or [data[start:]])
    readings = {_first_words(re.split("\r\n?|\n", text, maxsplit=line)[line - 1]): guess}
    for page in _OFFERED:
        with suppress(UnicodeError):
            if not _is_garbled(reading := sample.decode(page)):
                readings.setdefault(_first_words(reading.partition("\n")[0]), page)
    shown, *others = readings
    offer = ", ".join(f"{readings[words]} ({words!r})" for words in others)
    notes.doubts.append(
        f"The file is not UTF-8 and names no encoding. It was read as {guess}, so line {line} has {shown!r}. "
        f"If that is wrong, state the encoding with {_CURE}." + (f" Also likely: {offer}." if offer else "")
    )
    return text


def _first_words(line: str) -> str:
    return " ".join([word for word in re.split(r"[\s,;|\"]+", line) if not word.isascii()][:2])[:30]


def _is_garbled(text: str) -> bool:
    """Whether some word is not of one script, or changes to capitals midway, or is all accents."""
    for word in set(re.findall(r"(?:[^\W\d_]|[\u0e31-\u0e4e])+", text)):  # \w leaves out Thai's marks
        scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
        if word.isascii() or scripts & {"CJK", "HIRAGANA", "KATAKANA", "HANGUL"}:
            continue
        accents = scripts == {"LATIN"} and re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{2,}$", word)
        if len(scripts) > 1 or accents or any(a.islower() and b.isupper() for a, b in pairwise(word)):
            return True
    return any(unicodedata.category(character) in ("Co", "Cn") for character in set(text))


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
