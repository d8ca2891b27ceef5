"""A file's bytes, unpacked if they are compressed, and never more of them than the limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from bivsurv.errors import DataError
from bivsurv.files.table import listing

MOST_BYTES = 2_000_000_000  # some 15 million rows of 16 numbers, and several times as much memory to read
_CHUNK = 1 << 20
_MOST_LAYERS = 3  # a .csv.gz in a zip has two; an archive can be made to hold itself
_PACKINGS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK\x03\x04",
    "7z": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "tar": rb"(?s).{257}ustar(?:  )?\x00",
}
_STREAMS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
# zipfile raises RuntimeError for a password or an unknown method.
_DAMAGE = (OSError, EOFError, RuntimeError, UnicodeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def read_bytes(path: str | os.PathLike[str] | IO[Any]) -> bytes:
    """The content of a local file, an open file or standard input (``"-"``), for `parse_table`.

    More than 2 GB raises a `DataError`.
    """
    if isinstance(path, str) and path == "-":
        path = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(path, str | os.PathLike):
        with Path(path).expanduser().open("rb") as file:
            check_size(size := os.fstat(file.fileno()).st_size, "holds")
            return file.read() if size else read_bytes(file)  # a pipe states no size
    if not hasattr(path, "read"):
        raise DataError(f"path must be a file's name or an open file, not a {type(path).__name__}.")
    return _joined(_chunks([path], "holds"))


def unpacked(data: bytes) -> bytes:
    """What a compressed file holds. Any other file, or a workbook, stays as it is."""
    check_size(len(data), "holds")
    for _ in range(_MOST_LAYERS + 1):
        packing = next((name for name, start in _PACKINGS.items() if re.match(start, data)), None)
        if packing is None:
            return data
        try:
            if packing in _STREAMS:
                data = _joined(_chunks([_STREAMS[packing](io.BytesIO(data))], "unpacks to"))
            elif packing != "zip":
                raise DataError(
                    f"The file is packed with {packing}. Unpack it, or use gzip, zip, bzip2 or xz."
                )
            elif (inner := _from_zip(data)) is None:
                return data
            else:
                data = inner
        except _DAMAGE as error:
            name = "Excel or zip" if packing == "zip" else packing
            raise DataError(
                f"The file cannot be read as {name} ({error}). Is it cut short, or locked by a password?"
            ) from error
    raise DataError(f"The file is packed more than {_MOST_LAYERS} times over. Unpack it.")


def _from_zip(data: bytes) -> bytes | None:
    """The one file in an archive, or None if the archive is a workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), "unpacks to")
        names = archive.namelist()
        if {"[Content_Types].xml", "content.xml"} & set(names) or any(n.startswith("xl/") for n in names):
            # zipfile holds each part to its stated size, which the workbook's reader does not.
            for _ in _chunks(map(archive.open, names), "unpacks to"):
                pass
            return None
        files = [name for name in names if not re.search(r"/$|(?:^|/)(?:\.[^/]*$|__MACOSX/)", name)]
        if len(files) != 1:
            raise DataError(
                f"The zip archive holds {len(files)} files ({listing(map(repr, files))}). Unpack the one to read."
            )
        return _joined(_chunks([archive.open(files[0])], "unpacks to"))


def _chunks(streams: Iterable[IO[Any]], verb: str) -> Iterator[bytes]:
    size = 0
    for stream in streams:
        while chunk := stream.read(_CHUNK):
            check_size(size := size + len(chunk), verb)
            yield chunk.encode("utf-8", "surrogateescape") if isinstance(chunk, str) else chunk


def _joined(chunks: Iterable[bytes]) -> bytes:
    content = io.BytesIO()  # bytes.join would hold everything twice
    content.writelines(chunks)
    return content.getvalue()


def check_size(size: int, verb: str) -> None:
    if size > MOST_BYTES:
        raise DataError(
            f"The file {verb} more than {MOST_BYTES / 1e9:g} GB, which is the limit. "
            "Save only the rows and columns that you need."
        )
