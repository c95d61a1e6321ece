"""The one error that reaches a user, and the channel for problems that do not stop the work."""

from collections.abc import Callable

Warn = Callable[[str], None]


class BusmonError(Exception):
    """Bad input. The message is one line that names the cause and the next step."""


class PointedError(BusmonError):
    """A mistake in something typed, with two more lines for a terminal: the text, and a mark under the mistake."""

    pointer = ""


def reason(error: BaseException) -> str:
    """An exception's own words, without the errno and path that OSError adds."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
