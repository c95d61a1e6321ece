"""Wildcards in the names of input files. A Windows shell leaves them to the program."""

import glob
import os
from pathlib import Path

from busmon.errors import BusmonError, Warn
from busmon.i18n import phrase, tr
from busmon.ports.device_names import is_port


def _files(pattern: str) -> list[Path]:
    return [Path(name) for name in sorted(glob.glob(pattern), key=str.casefold) if os.path.isfile(name)]


def files_meant(path: Path, warn: Warn) -> list[Path]:
    """The file of that very name if there is one, else those that match, in the order of their names."""
    name = str(path)
    if not set(name) & set("*?[") or is_port(path) or os.path.lexists(path):
        return [path]
    # Brackets are common in real names, so they are a set of characters only as a last resort.
    if found := _files(name.replace("[", "[[]")):
        return found
    if found := _files(name):
        names = ", ".join(each.name for each in found)
        warn(phrase("no file is named {path}; taking it as a pattern, and reading {names}", path=name, names=names))
        return found
    raise BusmonError(tr("no file matches {path}; check the name and the folder", path=path))
