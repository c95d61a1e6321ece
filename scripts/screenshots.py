"""Make the README's screenshots from the real UI. Needs rsvg-convert and the DejaVu fonts.

python scripts/screenshots.py               writes docs/images
python scripts/screenshots.py --all FOLDER  writes every view, at 80x24 and 140x40, in both themes and with --ascii
Add the names of views to make only those, and --lang uk for another language.
"""

import argparse
import asyncio
import re
import subprocess
from itertools import product
from pathlib import Path

from busmon.i18n import set_language
from busmon.protocols import registry
from busmon.session.demo_feed import DemoFeed
from busmon.simulate.scenarios import SCENARIOS
from busmon.ui.app import BusmonApp

IMAGES = Path(__file__).parent.parent / "docs/images"
NOON = 1_790_000_000.0
# name: scenario, seconds that it runs after its minute of history, then keys and further seconds
VIEWS = {
    "frames": ("count-stall", 9, []),
    "bad-frame": ("noisy", 5, ["p", "p", "p"]),
    "timelines": ("count-stall", 65, ["2"]),
    "silence": ("bus-silent", 15, ["2", "left", "left"]),
    "pedestrian": ("pedestrian", 40, ["2", "minus"]),
    "displays": ("komkon", 118, ["3", "a", *"main road", "enter", "down", "a", *"pedestrians", "enter"]),
    "enlarged": ("komkon", 110, ["z"]),
    "question": ("komkon", 110, ["3", "enter"]),
    "answer": ("komkon", 110, ["3", "enter", "2"]),
    "settings": ("setup", 0, ["3"]),
    "wiggle": ("noisy", 0, ["w", 47]),
    "polling": ("lamp-mismatch", 5, ["f", "up"]),
    "devices": ("no-reply", 3, ["3"]),
    "firmware": ("firmware", 5, ["3"]),
    "findings": ("noisy", 5, ["4"]),
    "garbage": ("no-frames", 5, []),
    "filter": ("sea", 5, ["slash", *"bad or adr"]),
    "keys": ("komkon", 0, ["question_mark"]),
    "save": ("setup", 0, ["s"]),
    "picker": (None, 0, []),
}
FOR_README = {
    "frames": ((84, 34), "dark"),
    "timelines": ((84, 30), "sunlight"),
    "displays": ((84, 24), "sunlight"),
    "devices": ((84, 24), "dark"),
}


async def shoot(name, size, theme, path):
    scenario, seconds, keys = VIEWS[name]
    time = NOON
    feed = DemoFeed(SCENARIOS[scenario], registry.DEFAULT, lambda: time) if scenario else None
    time += seconds
    app = BusmonApp(feed, registry.DEFAULT, ascii_only=theme == "ascii")
    app.theme = "dark" if theme == "ascii" else theme
    async with app.run_test(size=size) as pilot:
        await pilot.pause(1)
        for key in keys:
            if isinstance(key, str):
                await pilot.press(key)
            else:
                time += key
        await pilot.pause(1)
        svg = re.sub(r"@font-face \{.*?\}", "", app.export_screenshot(), flags=re.DOTALL)
    svg = svg.replace("Fira Code", "DejaVu Sans Mono").replace("font-size: 20px", "font-size: 20.26px")
    svg = svg.replace("<svg ", '<svg xml:space="preserve" ', 1)
    # This font's blocks fall just short of the line's height, which a terminal would fill.
    svg = re.sub(r"<text ([^>]*>(?:█|&#160;)+</text>)", r'\g<0><text transform="translate(0 1)" \1', svg)
    subprocess.run(["rsvg-convert", "-o", path], input=svg.encode(), check=True)


async def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--all", type=Path, metavar="FOLDER")
    parser.add_argument("--lang", default="en")
    parser.add_argument("views", nargs="*")
    arguments = parser.parse_args()
    folder = arguments.all
    set_language(arguments.lang)
    (folder or IMAGES).mkdir(parents=True, exist_ok=True)
    if folder:
        for name, size, theme in product(
            arguments.views or VIEWS, ((80, 24), (140, 40)), ("dark", "sunlight", "ascii")
        ):
            await shoot(name, size, theme, folder / f"{size[0]}-{theme}-{name}.png")
    else:
        for name in arguments.views or FOR_README:
            await shoot(name, *FOR_README[name], IMAGES / f"{name}.png")


if __name__ == "__main__":
    asyncio.run(main())
