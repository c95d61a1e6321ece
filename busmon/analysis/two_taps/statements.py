"""What a comparison of two taps can conclude."""

from busmon.analysis.finding import Statement
from busmon.i18n import tr


class GoodAtBoth(Statement):
    near: int
    far: int

    def message(self, count: int) -> str:
        return tr(
            "The bus is good at both ends (good frames: {near:,} at the controller, {far:,} at the display).",
            near=self.near,
            far=self.far,
        )

    def advice(self) -> str:
        return tr(
            "Look at the display itself: its power, its terminals, and in service mode its address (A) and its mode "
            "(P), whose right digit must be 1."
        )


class PolledWell(GoodAtBoth):
    def advice(self) -> str:
        return tr("Look at the device itself: its supply, its lamps and their wires, which the bus does not show.")


class BadAtDisplayOnly(Statement):
    suspects = ("wiring",)

    def message(self, count: int) -> str:
        return tr("The frames leave the controller good, but at the display the line has damage, noise or gaps.")

    def advice(self) -> str:
        return tr(
            "The fault is in the cable between the two taps. Listen half way along it, and shake each joint while "
            "busmon listens."
        )


class NothingAtDisplay(Statement):
    suspects = ("wiring", "listener")

    def message(self, count: int) -> str:
        return tr("The controller sends good frames, but nothing at all is heard at the display.")

    def advice(self) -> str:
        return tr(
            "Check that the adapter was really connected there. Then look for a break in the cable or a loose "
            "terminal between the two taps."
        )


class NoFramesAtDisplay(Statement):
    suspects = ("wiring", "listener")

    def message(self, count: int) -> str:
        return tr("The controller sends good frames, but only garbage is heard at the display.")

    def advice(self) -> str:
        return tr(
            "Check that both captures had the same line settings. Then look for one open wire, or A and B crossed, "
            "between the two taps."
        )


class SwappedOnTheWay(Statement):
    suspects = ("wiring", "listener")

    def message(self, count: int) -> str:
        return tr("The controller sends good frames, but at the display they look as if A and B were swapped.")

    def advice(self) -> str:
        return tr(
            "If the adapter's A was on the terminal marked A both times, the wires are crossed between the two taps: "
            "swap them at the display."
        )


class OtherTraffic(Statement):
    suspects = ("wiring", "controller")

    def message(self, count: int) -> str:
        return tr(
            "The display's end carries other traffic than this controller sends: its protocol, addresses or phases "
            "differ."
        )

    def advice(self) -> str:
        return tr(
            "Trace the cable: it may lead to another controller. If the plan may have changed between the two "
            "captures, make them again, one straight after the other."
        )


class BadAtBoth(Statement):
    suspects = ("controller", "wiring", "listener")

    def message(self, count: int) -> str:
        return tr("The frames are bad at both ends, already at the controller's own terminals.")

    def advice(self) -> str:
        return tr(
            "Take the cable off the controller and listen to it alone. Good frames then mean a short or bad "
            "termination in the cable; bad ones, the controller's output or your adapter."
        )


class BadAtControllerOnly(Statement):
    suspects = ("listener", "wiring")
    is_sure = False

    def message(self, count: int) -> str:
        return tr("The frames are bad at the controller but good at the display, which a cable cannot cause.")

    def advice(self) -> str:
        return tr(
            "Check that the controller's capture was named first, and that the adapter sat firmly there. The fault "
            "may also come and go: listen for longer."
        )


class NothingAtController(Statement):
    suspects = ("listener", "wiring")
    is_sure = False

    def message(self, count: int) -> str:
        return tr("Frames are heard at the display, but none at the controller.")

    def advice(self) -> str:
        return tr(
            "Check that the controller's capture was named first, and that the adapter was on its countdown output. "
            "If so, the display hangs on another sender."
        )


class TooSmall(Statement):
    near: int
    far: int
    is_sure = False

    def message(self, count: int) -> str:
        return tr(
            "The captures are too short to show whether the two ends differ (good frames: {near:,} at the "
            "controller, {far:,} at the display).",
            near=self.near,
            far=self.far,
        )

    def advice(self) -> str:
        return tr("Listen for five minutes or more at each end, and compare again.")
