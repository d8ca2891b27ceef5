"""Write files so that a failure leaves each one as it was."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from bivsurv import DataError


def check_targets(targets: Iterable[Path | None], source: str | None = None) -> None:
    """Refuse, before any work is done, files that cannot be written or that must not be."""
    taken = set()
    for target in filter(None, targets):
        if _is_stream(target):
            continue
        path = _real(target)
        if source and path.exists() and (origin := _real(Path(source))).exists() and path.samefile(origin):
            raise DataError(f"{target} is the input file. Write to another name.")
        if path in taken:
            raise DataError(f"{target} is named for two outputs. Give each its own file.")
        if path.is_dir():
            raise DataError(f"{target} is a folder. Give a file's name.")
        if not path.parent.is_dir():
            raise DataError(f"{target} cannot be written: there is no folder {target.parent}.")
        if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise DataError(f"{target} cannot be written: permission is denied.")
        taken.add(path)


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its target, and move them into place only when all are whole."""
    drafts: dict[Path, Path] = {}
    try:
        for target, content in contents.items():
            data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
            path = _real(target)
            try:
                if _is_stream(target):
                    target.write_bytes(data)
                    continue
                drafts[path] = path.with_name(f".bivsurv-{secrets.token_hex(8)}.part")
                drafts[path].touch(exist_ok=False)
                if path.exists():
                    shutil.copymode(path, drafts[path])
                drafts[path].write_bytes(data)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(target)) from None
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path.expanduser()))


def _is_stream(path: Path) -> bool:
    """A pipe or a device is written to, never replaced."""
    return path.is_fifo() or path.is_char_device()
