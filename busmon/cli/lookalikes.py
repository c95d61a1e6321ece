"""What a terminal gets for a character that its code page lacks. Code page 866 has no і or ґ, for one."""

import codecs
from contextlib import suppress

_LOOKALIKES = {
    **dict(zip("іІїЇєЄґҐ", "iIiIеЕгГ", strict=True)),
    **dict.fromkeys("‘’ʼ", "'"),
    **dict.fromkeys("«»“”„", '"'),
    **dict.fromkeys("–—−", "-"),
    "…": "...",
    "→": "->",
    "·": ".",
    "×": "x",
    "\N{NO-BREAK SPACE}": " ",
}


def errors_for(encoding: str) -> str:
    """The `errors` for a stream in this encoding: a lookalike if it has one, else an escape, and never an exception."""

    def replace(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        character = error.object[error.start]
        with suppress(KeyError, UnicodeEncodeError):
            _LOOKALIKES[character].encode(encoding)
            return _LOOKALIKES[character], error.start + 1
        return character.encode("ascii", "backslashreplace").decode(), error.start + 1

    name = f"lookalikes-{encoding}"
    codecs.register_error(name, replace)
    return name
