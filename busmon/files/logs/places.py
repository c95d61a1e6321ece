"""Finds the places in a log's lines where bytes may stand."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import permutations

from busmon.files.logs.columns import runs_on
from busmon.files.logs.layout import Layout, Scanned, ending, is_mistyped
from busmon.files.logs.masking import INDENT
from busmon.files.logs.runs import Notation, Run
from busmon.files.logs.shapes import direction, either_way, has_label, outline
from busmon.files.logs.spellings import ANY_HEX

_SAYS_MORE = re.compile(r"\w")


def places(notation: Notation, scanned: list[Scanned]) -> Iterator[Layout]:
    """Bytes are wherever long runs occur; or else one in each line, in any place that most lines have."""
    runs: dict[str, list[Run]] = defaultdict(list)
    for _, found in scanned:
        for run in found:
            runs[either_way(run.slot)].append(run)
    long = {slot for slot, found in runs.items() if any(run.long for run in found)}
    long -= {slot for slot in long if len(runs[slot]) <= 1 + len(scanned) // 10 and is_mistyped(slot, long)}
    beside = set() if notation.spelling.is_byte else _not_bytes(runs, scanned)
    long -= beside
    if notation.spelling is ANY_HEX:
        long |= {
            slot
            for slot, found in runs.items()
            if slot[:1] != "+" and not has_label(slot) and not any(_SAYS_MORE.search(run.tail) for run in found)
        }
    if long and notation.spelling.is_byte:
        long |= {slot for slot in ("", INDENT) if _are_line_ends(notation, runs.get(slot, []), bool(slot))}
    if "" in long:
        long.add(INDENT)
    if long:
        endings = Counter(ending(run) for slot in long for run in runs.get(slot, ()) if run.long)
        usual = {end for end, count in endings.items() if count >= max(2, endings.total() / 4) or end[:1] in "([<"}
        yield Layout(notation, frozenset(long), frozenset(beside), frozenset({"", *usual}))
    single = [
        slot
        for slot, found in runs.items()
        if slot not in long | beside
        and sum(any(map(notation.fits, run.words)) for run in found) >= max(1, int(0.8 * len(found)))
        and (len({run.words[-1] for run in found}) > 2 or notation.proves(found[0].words[-1]) or len(found) < 8)
        and not _is_counter(found)
    ]
    for slot in sorted(single, key=lambda slot: -len(runs[slot]))[:4]:
        if 12 * len(runs[slot]) >= len(scanned):
            yield Layout(notation, frozenset({slot}), frozenset(runs))
            if len(alike := {each for each in single if outline(each) == outline(slot)}) > 1 and has_label(slot):
                yield Layout(notation, frozenset(alike), frozenset(runs))


def _are_line_ends(notation: Notation, found: list[Run], indented: bool) -> bool:
    """What is left of each wrapped message may be short, and has its line to itself."""
    alone = all(notation.data(run.words) and not _SAYS_MORE.search(run.tail) for run in found)
    return alone and any(indented or notation.proves(run.words[-1]) for run in found)


def _is_counter(found: list[Run]) -> bool:
    words = [run.words[-1] for run in found if run.slot or len(run.words) > 1 or run.tail]
    return runs_on(words) and (all(map(str.isdigit, words)) or any(len(word) > 4 for word in words))


def _not_bytes(runs: dict[str, list[Run]], scanned: list[Scanned]) -> set[str]:
    """Where bytes have no spaces between them, an offset or an identifier looks like more of them."""
    size: Counter[str] = Counter()
    fields = {slot for slot, found in runs.items() if runs_on([" ".join(run.words) for run in found])}
    before_more = {either_way(run.slot) for _, found in scanned if found and found[-1].long for run in found[:-1]}
    fields |= {slot for slot in before_more if len(runs[slot]) > 2 and len({run.words[0] for run in runs[slot]}) == 1}
    fields = {slot for slot in fields if all(run.tail for run in runs[slot])}
    long = {slot for slot, found in runs.items() if any(run.long for run in found)} - fields
    together: set[tuple[str, str]] = set()
    for _, found in scanned:
        here = found[:12]
        size.update({either_way(run.slot): run.end - run.start for run in here})
        pairs = ((one.slot, other.slot) for one, other in permutations(here, 2))
        together.update((either_way(a), either_way(b)) for a, b in pairs if not _is_each_way(a, b))
    return fields | {one for one, other in together if other in long and (one not in long or size[one] < size[other])}


def _is_each_way(one: str, other: str) -> bool:
    return bool(direction(one) and direction(other)) and direction(one) != direction(other)
