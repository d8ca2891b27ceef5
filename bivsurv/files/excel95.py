"""Excel 95's number formats. The library loses the first character of each, and so takes GENERAL for a date."""

import re

_START = b"\x09\x08\x08\0\0\x05\x05\0"  # the BOF record of such a workbook
# A Format record: its length, the format's number, the length of its text, and then the text.
_FORMAT = re.compile(rb"\x1e\x04(.)\0.[\0\1](.)(?=([ -\xff]+))", re.DOTALL)
_LITERALS = re.compile(rb'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]|general|standard')


def with_plain_formats(data: bytes) -> bytes:
    """The file with each format replaced by one as long, which says the same without its first character."""
    if _START not in data:
        return data
    mended = bytearray(data)
    for record in _FORMAT.finditer(data):
        size = ord(record[2])
        tokens = _LITERALS.sub(b"", record[3][:size].lower()).partition(b";")[0]
        plain = b" [h]" if b"[" in tokens else b"dd" if re.search(b"[dmyhs]", tokens) else b"0"
        if ord(record[1]) == size + 3 and len(plain) <= size <= len(record[3]):
            mended[record.end() : record.end() + size] = plain.ljust(size, b"0")
    return bytes(mended)
