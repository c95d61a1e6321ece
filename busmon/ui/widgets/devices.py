"""Each ATmega controller's two lights, drawn as lamps, as they were at the cursor."""

from rich.style import Style
from rich.text import Text

from busmon.analysis.state.families.two_lights import NO_REPLY, DeviceState
from busmon.protocols import atmega_meaning as meaning
from busmon.ui.position import Position
from busmon.ui.widgets.drawing import palette, set_title
from busmon.ui.widgets.row_list import RowList

_CARD_WIDTH, CARD_HEIGHT = 26, 13
_INSIDE = _CARD_WIDTH - 4
_BAR = 8


class Devices(RowList):
    def __init__(self, position: Position) -> None:
        super().__init__()
        self._position, self._session = position, position.session
        self._addresses: list[tuple[str, int]] = []
        self._cards: dict[tuple[str, int], list[Text]] = {}

    @property
    def _across(self) -> int:
        return max(1, self.line_width // _CARD_WIDTH)

    def redraw(self) -> None:
        self._addresses, self._cards = self._session.analyzer.devices(), {}
        self.set_length(CARD_HEIGHT * -(-len(self._addresses) // self._across))
        moment = "latest state" if self._position.following else f"as at frame {self._position.number + 1:,}"
        set_title(self, f"Devices {len(self._addresses)} · {moment}")

    def placeholder(self) -> str:
        return "No two-light controller on this bus so far."

    def line(self, index: int, width: int) -> Text:
        first = index // CARD_HEIGHT * self._across
        for address in self._addresses[first : first + self._across]:
            if address not in self._cards:
                self._cards[address] = self._card(*address)
        return Text().join(
            self._cards[each][index % CARD_HEIGHT] for each in self._addresses[first : first + self._across]
        )

    def _card(self, family: str, address: int) -> list[Text]:
        colours = palette(self)
        state = DeviceState(*self._session.history.device(family, address, self._position.number) or [address])
        trouble = state.link.isupper()
        head = Text.assemble(
            (f" #{address} ", colours.strong), (f"{state.link} ", colours.error if trouble else colours.good)
        )
        inside = [*self._lights(state), *self._facts(family, state)]
        inside += [Text()] * (CARD_HEIGHT - 2 - len(inside))
        for line in inside:
            line.truncate(_INSIDE, overflow="ellipsis", pad=True)
        frame = colours.error if trouble else colours.quiet
        return [
            Text.assemble(("┌─", frame), head, ("─" * (_CARD_WIDTH - 3 - len(head)) + "┐", frame)),
            *(Text.assemble(("│ ", frame), line, (" │", frame)) for line in inside),
            Text("└" + "─" * (_CARD_WIDTH - 2) + "┘", frame),
        ]

    def _lights(self, state: DeviceState) -> list[Text]:
        colours = palette(self)
        lines = [Text("entry      exit", colours.strong)]
        for on, blink, word, lit in (
            (meaning.RED, meaning.BLINK_RED, "RED", colours.error),
            (meaning.GREEN, meaning.BLINK_GREEN, "GREEN", colours.good + colours.strong),
        ):
            lamps = [self._lamp(bits, on, blink, word, lit) for bits in (state.entry, state.exit)]
            lines += [Text.assemble(*pair) for pair in zip(*lamps, strict=True)]
        return lines

    def _lamp(self, bits: int | None, on: int, blink: int, word: str, lit: Style) -> tuple[Text, Text]:
        if bits is None or not bits & on:
            quiet = palette(self).quiet
            return Text(f"╭──╮ {'?' if bits is None else 'off':<6}", quiet), Text("╰──╯".ljust(11), quiet)
        return Text(f"▄██▄ {word:<6}", lit), Text(f"▀██▀ {'blink' if bits & blink else '':<6}", lit)

    def _facts(self, family: str, state: DeviceState) -> list[Text]:
        colours, status = palette(self), state.status
        inputs = [
            "?" if status is None else "ON" if status & bit else "off" for bit in (meaning.INPUT_1, meaning.INPUT_2)
        ]
        facts = [Text("(as last reported)", colours.warning)] * (state.link == NO_REPLY and status is not None)
        facts += [Text(f"input 1 {inputs[0]:<3} 2 {inputs[1]}")]
        if state.written:
            filled = _BAR * min(state.verified, state.written) // state.written
            facts.append(Text(f"written {state.written:,} B"))
            facts.append(Text(f"verified {'█' * filled}{'░' * (_BAR - filled)} {state.verified / state.written:.0%}"))
        else:
            facts.append(Text(f"link timeout {state.timeout:g} s" if state.timeout else "link timeout ?"))
        replies = self._session.analyzer.exchanges.replies.get((family, state.address))
        # These are totals for the whole capture, so they are not shown as if they belonged to an earlier moment.
        if replies and self._position.following:
            facts.append(Text(f"answered {replies.answered}/{replies.requests}"))
            facts += [Text(f"reply time {1000 * replies.mean:.0f} ms")] if replies.mean is not None else []
        if state.last_error or (status or 0) & meaning.ERROR:
            label = "ERROR" if (status or 0) & meaning.ERROR else "last error"
            facts.append(
                Text(
                    f"{label} {meaning.error_words(state.last_error) if state.last_error else 'bit set'}", colours.error
                )
            )
        return facts
