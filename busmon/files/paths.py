"""Opening and creating files safely: never over an input, never over a file unasked, and never on a port."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from busmon.errors import BusmonError, reason
from busmon.ports.device_names import is_port


def typed_path(text: str) -> Path:
    """A path typed or pasted into the UI, where no shell has removed its quotes or expanded its ~."""
    return Path(os.path.expanduser(text.strip().strip("\"'")))


def open_input(path: Path) -> BinaryIO:
    if is_port(path):
        raise BusmonError(f"{path} is a device, not a capture file; to listen to it, run: busmon live {path}")
    if os.path.isdir(path):
        raise BusmonError(f"{path} is a directory; name a capture file in it")
    try:
        return path.open("rb")
    except FileNotFoundError:
        raise BusmonError(f"no such file: {path}; check the name and the folder") from None
    except OSError as error:
        raise BusmonError(f"cannot read {path}: {reason(error)}; check the path and its permissions") from None


def _is_same_file(path: Path, source: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(0) if str(source) == "-" else source.stat())
    except OSError:
        return False


def check_output(path: Path, force: bool, inputs: Iterable[Path] = ()) -> None:
    if str(path) == "-":
        raise BusmonError("this output cannot go to standard output; name a file")
    if is_port(path):
        raise BusmonError(f"{path} is a device, and busmon never writes to one; name a file")
    if os.path.isdir(path):
        raise BusmonError(f"{path} is a directory; name a file in it")
    if os.path.isfile(path):
        if any(_is_same_file(path, source) for source in inputs):
            raise BusmonError(f"{path} is the input, which is never overwritten; choose another name")
        if not force:
            raise BusmonError(f"{path} already exists; choose another name, or add --force to overwrite it")


def cannot_write(path: Path, error: OSError) -> BusmonError:
    return BusmonError(f"cannot write {path}: {reason(error)}; check the folder, or choose another place")


@contextmanager
def new_file(path: Path, force: bool = False, inputs: Iterable[Path] = ()) -> Iterator[BinaryIO]:
    """A file that appears under its name only once it is whole, so a failure leaves what was there before."""
    check_output(path, force, inputs)
    is_stream = os.path.exists(path) and not os.path.isfile(path)
    target = path if is_stream else Path(os.path.realpath(path))
    draft = target if is_stream else target.with_name(f".busmon-{os.urandom(4).hex()}.part")
    try:
        with draft.open("wb") as file:
            yield file
        if not is_stream:
            check_output(path, force)
            draft.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        if not is_stream:
            with suppress(OSError):
                draft.unlink()
