"""One choice for one dialog, however often Enter comes."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from textual.message import Message
from textual.screen import Screen

_Dialog = TypeVar("_Dialog", bound=Screen[Any])
_Choice = TypeVar("_Choice", bound=Message)


def while_on_top(handler: Callable[[_Dialog, _Choice], None]) -> Callable[[_Dialog, _Choice], None]:
    """A second Enter can be under way before the first has closed the dialog. It would close the screen behind."""

    @wraps(handler)
    def guarded(dialog: _Dialog, choice: _Choice) -> None:
        if dialog.is_active:
            handler(dialog, choice)

    return guarded
