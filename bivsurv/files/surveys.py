"""What a workbook's own parts say of a sheet, and the library does not: where its cells lie, and which hold
an error, a formula with no value, or a share in a merged cell."""

import posixpath
import re
import struct
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree


class Cell(NamedTuple):
    """A place, from 0."""

    row: int
    column: int

    def __str__(self) -> str:
        letters, number = "", self.column + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.row + 1}"


_FIRST = Cell(0, 0)


@dataclass
class Survey:
    filled: int = 0
    lowest: Cell = _FIRST
    rightmost: Cell = _FIRST
    errors: list[str] = field(default_factory=list)
    uncalculated: list[Cell] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    covered: list[Cell] = field(default_factory=list)  # those under a merged cell, with values of their own

    def count(self, last: Cell, number: int = 1) -> None:
        self.filled += number
        if last.row > self.lowest.row:
            self.lowest = last
        if last.column > self.rightmost.column:
            self.rightmost = last

    @property
    def span(self) -> int:
        """How many cells the library lays out, filled or not."""
        return (self.lowest.row + 1) * (self.rightmost.column + 1)


# A BoolErr record that holds an error, or a Formula record whose result is one; each has its row and column.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00(...\x00)..[\x00\x07\x0f\x17\x1d\x24\x2a]\x01"
    rb"|\x06\x00..(...\x00)..\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\x00\x00\x00\xff\xff",
    re.DOTALL,
)
# In xlsx: a cell with something in it, the place among its attributes, a formula, and a stored value.
_FILLED = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>(?!</)")
_PLACE = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>\s*<(?:\w+:)?f\b(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)\b[^>/]*>([^<]+)")
# The types of xlsb's records.
_ROW, _CELLS, _ERRORS, _MERGED = 0, range(2, 12), (3, 11), 176


def xls_errors(data: bytes) -> list[str]:
    """Those of all the sheets."""
    return [str(Cell(*struct.unpack("<HH", found[1] or found[2]))) for found in _XLS_ERROR.finditer(data)]


def of_zipped(archive: zipfile.ZipFile, names: list[str]) -> dict[str, Survey]:
    """A survey of each named sheet of an xlsx, xlsb or ods file."""
    if "content.xml" in archive.namelist():
        return _of_ods(archive)
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    book = next(name for name in parts if re.search(r"(?:^|/)workbook\d*\.(?:xml|bin)$", name))
    folder, base = posixpath.split(book)
    links = ElementTree.fromstring(archive.read(parts[posixpath.join(folder, "_rels", f"{base}.rels")]))
    targets = {link.get("Id"): posixpath.join("/", folder, link.get("Target", "")) for link in links}
    content = archive.read(parts[book])
    is_binary = book.endswith(".bin")
    stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', content) is not None
    surveys = {}
    for name, link in _xlsb_sheets(content) if is_binary else _xlsx_sheets(content):
        part = parts.get(posixpath.normpath(targets.get(link, "")).lstrip("/").lower())
        if name in names and part:
            surveys[name] = _of_xlsb(archive.read(part)) if is_binary else _of_xlsx(archive.read(part), stale)
    return surveys


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _xlsx_sheets(content: bytes) -> Iterator[tuple[str, str]]:
    for sheet in map(_attributes, ElementTree.fromstring(content).iterfind(".//{*}sheet")):
        yield sheet["name"], sheet.get("id", "")


def _cell(letters: bytes, digits: bytes) -> Cell:
    column = 0
    for letter in letters:
        column = column * 26 + letter - ord("A") + 1
    return Cell(int(digits) - 1, column - 1)


def _of_xlsx(content: bytes, stale: bool) -> Survey:
    survey = Survey()
    last_in_column = {}
    for tag in _FILLED.finditer(content):
        survey.filled += 1
        if place := _PLACE.search(tag[1]):
            last_in_column[place[1]] = place[2]
            if b't="e"' in tag[1]:
                survey.errors.append(str(_cell(*place.groups())))
    for letters, digits in last_in_column.items():
        survey.count(_cell(letters, digits), 0)
    if re.search(rb"[<:]f[ >/]", content):
        survey.uncalculated = _uncalculated(content, stale)
    return survey


def _uncalculated(content: bytes, stale: bool) -> list[Cell]:
    """Programs that write formulas do not work them out: they store nothing, or 0 and a request to recalculate."""
    empty, zeros, calculated = [], defaultdict(list), set()
    for attributes, rest in _FORMULA.findall(content):
        if place := _PLACE.search(attributes):
            cell, value = _cell(*place.groups()), _VALUE.search(rest)
            if value is None:
                if b't="str"' not in attributes or stale:  # else the result is the empty text
                    empty.append(cell)
            elif stale and value[1] == b"0":
                zeros[cell.column].append(cell)
            else:
                calculated.add(cell.column)
    return empty + [cell for column, cells in zeros.items() if column not in calculated for cell in cells]


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record of xlsb starts with its type and its size, in seven bits to a byte."""
    at = 0
    while at < len(content):
        head = []
        for _ in range(2):
            number = shift = 0
            while content[at] >= 0x80 and shift < 28:
                number, shift, at = number + ((content[at] - 0x80) << shift), shift + 7, at + 1
            head.append(number + (content[at] << shift))
            at += 1
        kind, size = head
        yield kind, content[at : at + size]
        at += size


def _xlsb_sheets(content: bytes) -> Iterator[tuple[str, str]]:
    for kind, record in _records(content):
        if kind == 156:  # a sheet: 8 bytes, then its link and its name, each UTF-16 after its length
            end = 12 + 2 * int.from_bytes(record[8:12], "little")
            yield record[end + 4 :].decode("utf-16-le"), record[12:end].decode("utf-16-le")


def _of_xlsb(content: bytes) -> Survey:
    survey, row = Survey(), 0
    for kind, record in _records(content):
        if kind == _ROW:
            row = int.from_bytes(record[:4], "little")
        elif kind in _CELLS:
            survey.count(cell := Cell(row, int.from_bytes(record[:4], "little")))
            if kind in _ERRORS:
                survey.errors.append(str(cell))
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", record)
            survey.merged.append((Cell(top, left), Cell(bottom, right)))
    return survey


def _of_ods(archive: zipfile.ZipFile) -> dict[str, Survey]:
    surveys, survey, row = {}, Survey(), 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag.endswith("}table-row"):
                height = int(_attributes(element).get("number-rows-repeated", 1))
                _survey_ods_row(survey, element, row, height)
                row += height
                element.clear()
            elif element.tag.endswith("}table"):
                surveys[_attributes(element).get("name", "")] = survey
                survey, row = Survey(), 0
    return surveys


def _survey_ods_row(survey: Survey, cells: ElementTree.Element, row: int, height: int) -> None:
    column = 0
    for element in cells:
        about, cell = _attributes(element), Cell(row, column)
        width = int(about.get("number-columns-repeated", 1))
        if "value-type" in about:
            survey.count(Cell(row + height - 1, column + width - 1), height * width)
            if "error" in (value for key, value in element.items() if key.endswith("value-type")):
                survey.errors.append(str(cell))
        elif "formula" in about and not len(element):
            survey.uncalculated.append(cell)
        down, across = (int(about.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            survey.merged.append((cell, Cell(row + down, column + across)))
        column += width
