"""The countdown list that Komkon and SEA frames share."""

from operator import getitem
from typing import Any

from construct import Bytes

from busmon.grammar.constructs import ByteList, Documented
from busmon.model import Fields

ADDRESSES = 32
MAX_COUNT = 99


class _Phrases(dict[int, str]):
    """One address's phrase for each count, kept because a long capture says each of them many times."""

    def __init__(self, address: int) -> None:
        super().__init__({0: ""})
        self._address = address

    def __missing__(self, count: int) -> str:
        self[count] = f", #{self._address} {count} s" + " (out of range)" * (count > MAX_COUNT)
        return self[count]


_PHRASES = [_Phrases(address) for address in range(1, ADDRESSES + 1)]


def counts(size: Any) -> Any:
    return Documented(ByteList(Bytes(size)), range(MAX_COUNT + 1))


def counts_summary(fields: Fields) -> str:
    return (
        "".join(map(getitem, _PHRASES, bytearray(fields["counts"]).rstrip(b"\0")))[2:] or "no countdown on any address"
    )
