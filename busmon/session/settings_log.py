"""Which display each service frame set up."""

import json

from busmon.analysis.state.families.family import FamilyState
from busmon.session.store import Store


class SettingsLog:
    """Service frames name no target. One that gives no address is taken for the display that was last given one."""

    def __init__(self) -> None:
        self._address: int | None = None

    def add(self, state: FamilyState, offset: int, number: int, store: Store) -> None:
        """Keeps the setting that the record at `offset` made or confirmed, if it did."""
        for setting in state.settings():
            if setting["offset"] == offset:
                self._address = setting["fields"].get("new_address", self._address)
                if self._address is not None:
                    store.queue("settings", self._address, setting["type"], number, json.dumps(setting["confirmed"]))
