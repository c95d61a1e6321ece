"""The one error that reaches a user, and the channel for problems that do not stop the work."""

from collections.abc import Callable, Collection
from difflib import get_close_matches

from busmon.i18n import tr

Warn = Callable[[str], None]


class BusmonError(Exception):
    """Bad input. The message is one line that names the cause and the next step."""


class PointedError(BusmonError):
    """A mistake in something typed, with two more lines for a terminal: the text, and a mark under the mistake."""

    pointer = ""


def no_such(what: str, name: str, known: Collection[str]) -> BusmonError:
    """`what` is a translated noun."""
    close, choices = get_close_matches(name.lower(), known, n=1), ", ".join(known)
    if close:
        return BusmonError(
            tr(
                "no {what} is named '{name}'; did you mean '{close}'? Choose from {choices}",
                what=what,
                name=name,
                close=close[0],
                choices=choices,
            )
        )
    return BusmonError(tr("no {what} is named '{name}'; choose from {choices}", what=what, name=name, choices=choices))


def reason(error: BaseException) -> str:
    """An exception's own words, without the errno and path that OSError adds."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
