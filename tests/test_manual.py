"""The manual's reference tables say what the code does."""

import re

import pytest

from busmon.cli.main import busmon
from busmon.grammar.frame_type import frame_types
from busmon.protocols import registry
from busmon.text import as_hex
from tests.helpers import ROOT

PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *ROOT.glob("[dc]*/*.md"))}


def layout_row(kind):
    def part(slot):
        size = "" if slot.size == 1 else f" ({slot.size or slot.sized_by})"
        name = f"**{slot.name}**" if slot.purpose == "value" else slot.name
        return f"`{as_hex(slot.marker)}`" if slot.marker else name + size

    return f"| `{kind.name}` | {', '.join(map(part, kind.layout.slots))} |"


@pytest.mark.parametrize("kind", frame_types(registry.BUILT_IN), ids=lambda kind: kind.name)
def test_each_layout_is_the_grammars(kind):
    assert layout_row(kind) in PAGES[ROOT / "docs/protocols.md"]


def test_every_command_and_option_is_described():
    options = (option for command in busmon.commands.values() for each in command.params for option in each.opts)
    names = {*(f"busmon {name}" for name in busmon.commands), *(name for name in options if name.startswith("--"))}
    assert [name for name in names if name not in PAGES[ROOT / "docs/commands.md"]] == []


def test_links_lead_somewhere():
    links = [(path, link) for path, text in PAGES.items() for link in re.findall(r"\]\(([^)#]+)", text)]
    assert links
    assert [link for path, link in links if not (path.parent / link).exists()] == []
