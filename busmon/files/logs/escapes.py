"""Bytes written as characters, with a code for each one that cannot be printed."""

import re

_NAMES = (
    "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US"
)
CONTROL_NAMES = {name: code for code, name in enumerate(_NAMES.split())} | {"TAB": 9, "SP": 32, "DEL": 127}
# A file that is not UTF-8 has been decoded in this code page, whichever it was written in.
_CODE_PAGE = {ord(bytes([byte]).decode("cp1251")): byte for byte in range(128, 256) if byte != 0x98}
_LETTERS = dict(zip("abtnvfre", b"\a\b\t\n\v\f\r\x1b", strict=True))
_ESCAPE = re.compile(r"\\(?:(?:x|u00)([0-9a-f]{2})|([0-3][0-7]{2}|[0-7]{1,2})|(.))", re.IGNORECASE | re.DOTALL)
_BRACKETED = rf"[<\[{{](?:(?:0x)?([0-9a-f]{{2}})h?|({'|'.join(CONTROL_NAMES)}))[>\]}}]"
CODE = rf"(?:\\x([0-9a-f]{{2}})|{_BRACKETED})"
_CODE = re.compile(CODE, re.IGNORECASE)
ESCAPE = r"""\\(?:(?:x|u00)[0-9a-f]{2}|[0-7]{1,3}|[abtnvfre\\'"])"""
CELL = r" [0-3][0-7]{2}|  \\[0abtnvfr]|   [ -~]"  # of `od -c`


def _latin(text: str) -> bytes | None:
    try:
        return text.encode("latin-1")
    except UnicodeEncodeError:
        return None


def _escaped(match: re.Match[str]) -> str:
    if match[3] is None:
        return chr(int(match[1], 16) if match[1] else int(match[2], 8))
    if match[3] in _LETTERS:
        return chr(_LETTERS[match[3]])
    return "\ufffd" if match[3].isalnum() else match[3]


def unescape(text: str) -> bytes | None:
    """The inside of a string as C, Python or JSON write it."""
    return _latin(_ESCAPE.sub(_escaped, text))


def is_escaped(text: str) -> bool:
    """Whether its codes are those of a string, where a backslash itself is doubled. A cut line may end in half one."""
    rest, count = re.subn(ESCAPE, " ", text, flags=re.IGNORECASE)
    return count > len(_CODE.findall(rest)) and not re.search(r"\\(?!\w{0,4}\Z)", rest)


def uncell(text: str) -> bytes | None:
    """Columns of four, each with a character, an escape or three octal digits."""
    cells = (text[at + 1 : at + 4].lstrip() or " " for at in range(0, len(text), 4))
    return unescape(
        "".join(f"\\{cell}" if len(cell) == 3 or cell == "\\" else cell.replace("\\0", "\\000") for cell in cells)
    )


def uncode(text: str, form_feed: bool = False) -> bytes | None:
    """Characters mixed with codes such as <1B>, [CR] or \\x1b, as terminals show them. <FF> may mean `form_feed`."""
    text = text.translate(_CODE_PAGE).replace("<FF>", "<0C>" if form_feed else "<FF>")
    return _latin(
        _CODE.sub(lambda code: chr(CONTROL_NAMES[code[3].upper()] if code[3] else int(code[1] or code[2], 16)), text)
    )
