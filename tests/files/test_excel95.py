"""Excel 95's formats decide between a number, a date and a duration. The file follows [MS-CFB] and BIFF5."""

import datetime as dt
import io
import struct

import pytest

import bivsurv as bs

END, FREE = 0xFFFFFFFE, 0xFFFFFFFF


def record(kind, body=b""):
    return struct.pack("<2H", kind, len(body)) + body


def stream(form, value):
    """One sheet, with t in A1 and the value in A2, in that format."""
    book, sheet = (record(0x809, struct.pack("<4H", 0x500, kind, 0, 0)) for kind in (5, 16))
    book += record(0x42, struct.pack("<H", 1252)) + record(0x41E, struct.pack("<HB", 164, len(form)) + form)
    book += record(0xE0, struct.pack("<2H12x", 0, 164))
    book += record(0x85, struct.pack("<IHB1s", len(book) + 16, 0, 1, b"S")) + record(0x0A)
    sheet += record(0x204, struct.pack("<4H1s", 0, 0, 0, 1, b"t"))
    return book + sheet + record(0x203, struct.pack("<3Hd", 1, 0, 0, value)) + record(0x0A)


def container(content):
    """Sectors of 512 bytes: the header, the table of sectors, the directory, and eight for the stream."""

    def entry(name, kind, child, start, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sH2B3I36xIQ", name, len(name), kind, 1, FREE, FREE, child, start, size)

    header = bytes.fromhex("d0cf11e0a1b11ae1")
    header += struct.pack("<16x5H6x10I", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, END, 0, END, 0, 0)
    sectors = struct.pack("<10I", 0xFFFFFFFD, END, *range(3, 10), END)
    directory = entry("Root Entry", 5, 1, END, 0) + entry("Book", 2, FREE, 2, 4096)
    parts = [header.ljust(512, b"\xff"), sectors.ljust(512, b"\xff"), directory.ljust(512, b"\0")]
    return b"".join(parts) + content.ljust(4096, b"\0")


@pytest.mark.parametrize(
    ("form", "value", "expected"),
    [
        *((form, 12.5, 12.5) for form in (b"GENERAL", b"[Red]0.0", b'"days "0', b"0.0E+00", b"\\d0", b"0")),
        (b"MM/YY", 43831, dt.datetime(2020, 1, 1)),
        (b"[$-409]d\\-mmm", 43831.5, dt.datetime(2020, 1, 1, 12)),
        (b"[h]:mm", 400.25, dt.timedelta(days=400, hours=6)),
    ],
)
def test_a_cell_is_what_its_format_says(form, value, expected):
    assert bs.read_table(io.BytesIO(container(stream(form, value))), header=1).t.tolist() == [expected]
