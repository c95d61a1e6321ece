"""The command that sets Wireshark up for busmon."""

from pathlib import Path

import click

from busmon.cli import console, options
from busmon.errors import BusmonError
from busmon.grammar.frame_type import Family
from busmon.protocols import registry


@click.command(short_help="Write or install the Wireshark dissector.")
@options.output("Write it here. Default: standard output.", required=False)
@click.option("--install", is_flag=True, help="Put it in your Wireshark plugin folder.")
@options.force
@options.protocols
def wireshark(output: Path | None, install: bool, force: bool, families: tuple[Family, ...]) -> None:
    """Write the Lua dissector with which Wireshark shows the fields of every frame type.

    \b
    Examples:
      busmon wireshark --install
      busmon wireshark -o busmon.lua
    """
    from busmon.files.paths import cannot_write, new_file
    from busmon.render.wireshark import FIRST_WORDS, dissector, plugin_path

    lua = dissector([*registry.BUILT_IN, *(family for family in families if family not in registry.BUILT_IN)])
    if install and output:
        raise BusmonError("--install chooses the file itself; leave out -o")
    if install:
        output = plugin_path()
        try:
            output.parent.mkdir(parents=True, exist_ok=True)
            # An earlier dissector of ours is there to be replaced.
            force = force or (output.is_file() and output.read_bytes().startswith(FIRST_WORDS.encode()))
        except OSError as error:
            raise cannot_write(output, error) from None
    if not output:
        console.write(lua)
        return
    with new_file(output, force) as file:
        file.write(lua.encode())
    console.say(f"saved the dissector to {output}" + "; restart Wireshark to load it" * install)
