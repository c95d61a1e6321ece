"""What is particular to a family. One that is not listed here gets the plain `FamilyState`."""

from busmon.analysis.state.families.displays import DisplaySettings
from busmon.analysis.state.families.family import FamilyState
from busmon.analysis.state.families.two_lights import TwoLights
from busmon.protocols import atmega, sea

STATES: dict[str, type[FamilyState]] = {atmega.FAMILY.name: TwoLights, sea.FAMILY.name: DisplaySettings}
