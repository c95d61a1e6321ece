"""The Wireshark dissector: the grammars written out as Lua tables, followed by the code that reads them."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import Any

from busmon.files.pcap.upper_pdu import DISSECTOR
from busmon.grammar.checksums import KnownRule
from busmon.grammar.frame_type import Family, FrameType, frame_types
from busmon.grammar.slots import Slot
from busmon.version import __version__

FIRST_WORDS = "-- Wireshark dissector for busmon captures"
_OWN_FIELDS = {"type": "string", "verdict": "string", "unknown": "bytes", "computed": "uint32", "damaged": ""}


def plugin_path() -> Path:
    if sys.platform == "win32":
        folder = Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming") / "Wireshark/plugins"
    else:
        folder = Path.home() / ".local/lib/wireshark/plugins"
    return folder / f"{DISSECTOR}.lua"


def dissector(families: Sequence[Family]) -> str:
    fields = dict(_OWN_FIELDS)
    types = [_type(kind, fields) for kind in frame_types(families)]
    declared = [{"name": name, "label": name.replace("_", " "), "type": form} for name, form in fields.items() if form]
    tables = (
        f"local {name} = {{\n" + "".join(f"  {_lua(row)},\n" for row in rows) + "}\n"
        for name, rows in (("FIELDS", declared), ("TYPES", types))
    )
    head = f"{FIRST_WORDS}, written by busmon {__version__}.\n\nlocal DISSECTOR = {_lua(DISSECTOR)}\n"
    return "\n".join([head, *tables, files(__package__).joinpath("dissector.lua").read_text()])


def _type(kind: FrameType, fields: dict[str, str]) -> dict[str, Any]:
    layout, length = kind.layout, None
    if layout.varying and (slot := layout.length_slot):
        length = {
            "at": layout.slices[slot.name].start,
            "size": slot.size,
            "little": slot.byte_order == "little",
            "per_unit": layout.varying.per_unit,
            "extra": layout.varying.extra,
        }
    slots = [_slot(slot, fields) for slot in layout.slots]
    return {"name": kind.name, "fixed_bytes": layout.fixed_bytes, "length": length, "slots": slots}


def _slot(slot: Slot, fields: dict[str, str]) -> dict[str, Any]:
    form = "bytes" if slot.form == "number" and (slot.size or 0) > 4 else slot.form
    wireshark_type = {"number": "uint32", "list": "uint32", "letter": "string"}.get(form, "bytes")
    name = re.sub(r"\W", "_", "marker" if slot.marker else slot.name, flags=re.ASCII).lower()
    # One name has one type in Wireshark, and `command` is a letter in some frames and a number in others.
    while name in _OWN_FIELDS or fields.setdefault(name, wireshark_type) != wireshark_type:
        name += f"_{form}"
    check = None
    if slot.check:
        rule = slot.check.rule
        known = {"rule": type(rule).__name__, **asdict(rule)} if isinstance(rule, KnownRule) else {}
        check = {"skip": slot.check.skip, **known}
    return {
        "field": name,
        "form": form,
        "size": slot.size,
        "is_run": form in ("list", "bytes"),
        "little": slot.byte_order == "little",
        "marker": slot.marker or None,
        "allowed": bytes(sorted(slot.allowed)) if slot.allowed else None,
        "meanings": dict(slot.documented) if isinstance(slot.documented, Mapping) else None,
        "check": check,
    }


def _lua(value: Any) -> str:
    if isinstance(value, dict):
        items = ((f"[{key}]" if isinstance(key, int) else key, item) for key, item in value.items())
        return (
            "{ "
            + ", ".join(f"{key} = {_lua(item)}" for key, item in items if item is not None and item is not False)
            + " }"
        )
    if isinstance(value, list):
        return "{" + "".join(f"\n    {_lua(item)}," for item in value) + "\n  }"
    if isinstance(value, str | bytes):
        data = value.encode() if isinstance(value, str) else value
        return (
            '"'
            + "".join(chr(byte) if 32 <= byte < 127 and byte not in b'"\\' else f"\\{byte:03}" for byte in data)
            + '"'
        )
    return str(value).lower()
