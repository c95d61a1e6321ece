"""The one line that says how a file was read."""

from busmon.i18n import phrase
from busmon.text import as_hex

_SHOWN = 4


def summary(spelling: str, number: int, first: bytes, timed: bool, repeats: bool, column: str | None = None) -> str:
    """`spelling` is marked text. The first bytes let a reader hold the reading against the file."""
    what: str = phrase(spelling)
    if column is not None:
        what = phrase("a table with {spelling} in the column '{column}'", spelling=what, column=column)
    start = as_hex(first[:_SHOWN]) + " ..." * (len(first) > _SHOWN)
    values = {"what": what, "number": number, "start": start}
    if timed:
        said = phrase("read as {what}, with times, starting with {start} in line {number}", **values)
    else:
        said = phrase("read as {what}, without times, starting with {start} in line {number}", **values)
    return phrase("{reading}; bytes that are listed twice count once", reading=said) if repeats else said
