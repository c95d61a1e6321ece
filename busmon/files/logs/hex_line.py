"""Takes one line of a hex log apart: time, direction, offset, bytes, and the text column or comment after them."""

import re
from typing import NamedTuple

from busmon.files.logs.timestamps import STAMP

_FLAGS = re.ASCII | re.IGNORECASE
_HEX = "[0-9a-f]"
_BRACKET = re.compile(r"[\s\[(<>]{0,8}")
_RELATIVE_TIME = re.compile(r"\+?(\d{1,10}(?:\.\d{1,12}|,\d{3,12}))(?: ?s\b)?(?=[\s\]):;,>]|$)", _FLAGS)
_AFTER_TIME = re.compile(r"[\s\]):;,|]*")
_DIRECTION = re.compile(
    r"(?:(?:\[[^\]]{0,24}\](?<!\[[0-9a-f]{2}\])|(?:rx|tx|recv|received?|sent|send|read|write|in|out|com\d+)\b"
    r"|[-=<>]+(?![0-9a-f]{2}>)|[←→])[\s:]*){0,4}",
    _FLAGS,
)
_OFFSET = re.compile(rf"(?:0x)?({_HEX}{{3,16}})h?(:\s*|\s+)(?=(?:0x)?({_HEX}+)|$)", _FLAGS)
_TOKEN = re.compile(rf"(?:(?:0x|\\x|\$)({_HEX}+)|({_HEX}+)h?)", _FLAGS)
_SEPARATORS = re.compile(r"""[\s,;:\-<>{}\[\]"']+|(?=\\x)|(?<=[0-9a-f]{2})(?=\$)""", _FLAGS)
_COLUMN_BREAK = re.compile(r"\s{2,}|\t|\s?(?=[|#]|//|/\*)")
_ASIDE = re.compile(r"[|#]|//|/\*|>.*<$")  # a comment, or a text column between its marks
_PLAIN = re.compile(rf"(?:{_HEX}{{2}} )*{_HEX}{{2}}", _FLAGS)
_C_DECLARATION = re.compile(r"[\w\s*]{1,80}(?:\[\w*\])?\s*=\s*[{\[]", _FLAGS)
_NO_DATA = re.compile(r"[\s{}\[\];,=_*-]*(?:(?:#|//|/\*).*)?|unsigned int \w+ = \d+;", _FLAGS)
_SOCAT = re.compile(r"length=\d+ from=\d+ to=\d+", _FLAGS)


class HexLine(NamedTuple):
    stamp: re.Match[str] | None
    seconds: str | None
    offset: str | None
    data: bytes | None  # None if the line cannot be read; empty if it holds no bytes
    text: str  # all that follows the time and direction
    socat: bool = False
    word_dump: bool = False  # 16-bit words, low byte first, as plain `hexdump` and `od -x` print them


def split_line(line: str) -> HexLine:
    text = line.strip()
    if _PLAIN.fullmatch(text):
        return HexLine(None, None, None, bytes.fromhex(text), text)
    opening = _BRACKET.match(text)
    after_bracket = opening.end() if opening else 0
    stamp = STAMP.match(text, after_bracket)
    relative = None if stamp else _RELATIVE_TIME.match(text, after_bracket)
    if time := stamp or relative:
        text = _skip(_AFTER_TIME, text[time.end() :])
    seconds = relative[1] if relative else None
    text = _skip(_C_DECLARATION, _skip(_DIRECTION, text)).strip()
    if _SOCAT.fullmatch(text) or _NO_DATA.fullmatch(text):
        return HexLine(stamp, seconds, None, b"", text, socat=bool(_SOCAT.fullmatch(text)))

    match = _OFFSET.match(text)
    # With no colon, only its greater width tells an offset from the data.
    if match and (match[2].startswith(":") or (len(match[1]) >= 4 and 0 < len(match[3] or "") < len(match[1]))):
        words = len(match[1]) == 7 and len(match[3] or "") == 4 and not match[2].startswith(":")
        return HexLine(stamp, seconds, match[1], _data(text[match.end() :]), text, word_dump=words)
    return HexLine(stamp, seconds, None, _data(text), text)


def _skip(pattern: re.Pattern[str], text: str) -> str:
    match = pattern.match(text)
    return text[match.end() :] if match else text


def _token_bytes(token: str) -> bytes | None:
    match = _TOKEN.fullmatch(token)
    if not match:
        return None
    digits = match[1].zfill(2) if match[1] else match[2]
    return None if len(digits) % 2 else bytes.fromhex(digits)


def _tokens(text: str) -> list[bytes | None]:
    return [_token_bytes(token) for token in _SEPARATORS.split(text) if token]


def looks_like_data(text: str) -> bool:
    """Whether unreadable text is more likely damaged bytes than a title or a comment."""
    tokens = _tokens(text)
    good = sum(token is not None for token in tokens)
    in_pairs = good and all(len(word) == 2 for word in text.split())
    return (
        good >= 4
        or (good >= 2 and 2 * good > len(tokens))
        or bool(in_pairs)
        or bool(re.search(f"{_HEX}{{16}}", text, _FLAGS))
    )


def _data(text: str) -> bytes | None:
    """The bytes in the leading columns. A column that is not all hex starts the comment."""
    data, at = bytearray(), 0
    for end, following in [*((gap.start(), gap.end()) for gap in _COLUMN_BREAK.finditer(text)), (len(text), 0)]:
        rest = text[at : at + 258]
        if data and (_ASIDE.match(rest) or _is_text_column(rest, data)):
            break
        tokens = _tokens(text[at:end])
        if None in tokens:
            return bytes(data) if data and not _is_damaged_column(text[at:end], text[end:]) else None
        data += b"".join(token for token in tokens if token)
        at = following
    return bytes(data) or None


def _is_damaged_column(column: str, rest: str) -> bool:
    return looks_like_data(column) or (len(column) <= 4 and (looks_like_data(rest) or len(column) <= 2))


def _is_text_column(text: str, data: bytearray) -> bool:
    """Whether `text` is `data` shown as characters, which may itself look like hex."""
    shown = bytes(data).strip(b" ") if len(data) <= 256 else b""
    return len(shown) == len(text) and all(
        char.lower() == chr(byte).lower() if 0x20 <= byte < 0x7F else char not in "0123456789abcdefABCDEF"
        for char, byte in zip(text, shown, strict=True)
    )
