"""A display's timing and settings in words, for the screen and the report."""

from collections.abc import Iterable, Iterator

from busmon.analysis.overview import Data
from busmon.i18n import tr
from busmon.render.overview import timing_words
from busmon.session.displays import Display


def short_timing(display: Display) -> str:
    """For the edge of a card."""
    if not display.timing:
        return tr("never counted")
    kind, runs = display.timing["classification"], display.timing["phase_runs"]
    if kind == "on-call":
        return tr("on call")
    if kind == "undetermined" or not runs:
        return tr("timing ?")
    if kind == "fixed":
        return tr("{lengths} s", lengths="+".join(str(run["longest"]) for run in runs))
    shortest, longest = min(run["shortest"] for run in runs), max(run["longest"] for run in runs)
    return tr("{lengths} s", lengths=f"{shortest}-{longest}")


def short_settings(display: Display) -> str:
    """The address and the mode as the display spells them in service mode, with ? where no echo confirmed one."""
    fields = {name: value for each in display.settings for name, value in each["record"].fields.items()}
    if not fields:
        return ""
    mode = f" P{fields['call_mode']}{fields['work_mode']}" if "work_mode" in fields else ""
    doubt = " ?" * any(each["confirmed"] is False for each in display.settings)
    return tr("set: {settings}", settings=f"A{display.address}{mode}{doubt}")


def long_timing(display: Display) -> str:
    return timing_words(display.timing) if display.timing else tr("no countdown has been sent to this address")


def long_settings(settings: Iterable[Data]) -> Iterator[str]:
    for setting in settings:
        summary = setting["record"].summary
        if setting["confirmed"] is None:
            yield summary
        elif setting["confirmed"]:
            yield tr("{summary} (confirmed)", summary=summary)
        else:
            yield tr("{summary} (NOT confirmed)", summary=summary)
