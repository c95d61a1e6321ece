"""The countdown list that Komkon and SEA frames share."""

from functools import cache
from operator import getitem
from typing import Any

from construct import Bytes

from busmon.grammar.constructs import ByteList, Documented
from busmon.i18n import language, tr
from busmon.model import Fields

ADDRESSES = 32
MAX_COUNT = 99


class _Phrases(dict[int, str]):
    """One address's phrase for each count, kept because a long capture says each of them many times."""

    def __init__(self, address: int) -> None:
        super().__init__({0: ""})
        self._address = address

    def __missing__(self, count: int) -> str:
        if count > MAX_COUNT:
            self[count] = ", " + tr("#{address} {count} s (out of range)", address=self._address, count=count)
        else:
            self[count] = ", " + tr("#{address} {count} s", address=self._address, count=count)
        return self[count]


@cache
def _phrases_in(language: str) -> list[_Phrases]:
    return [_Phrases(address) for address in range(1, ADDRESSES + 1)]


def counts(size: Any) -> Any:
    return Documented(ByteList(Bytes(size)), range(MAX_COUNT + 1))


def counts_summary(fields: Fields) -> str:
    running = bytearray(fields["counts"]).rstrip(b"\0")
    return "".join(map(getitem, _phrases_in(language()), running))[2:] or tr("no countdown on any address")
