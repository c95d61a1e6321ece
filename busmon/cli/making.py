"""Commands that make a file from nothing but busmon's own knowledge."""

from itertools import takewhile
from pathlib import Path

import click

from busmon.cli import console, options
from busmon.errors import BusmonError
from busmon.protocols import registry
from busmon.protocols.frame_type import Family

_LONGEST_SIMULATION = 30 * 86400


def _list_scenarios(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from busmon.simulate.scenarios import SCENARIOS

        console.write("".join(f"{name:<20}{scenario.description}\n" for name, scenario in SCENARIOS.items()))
        context.exit()


@click.command(short_help="Save simulated traffic to a file.")
@click.argument("scenario")
@options.output("OUT.pcapng, or OUT.bin for the bytes alone.")
@click.option(
    "--duration", type=click.FloatRange(0, _LONGEST_SIMULATION), default=180, metavar="SECONDS", help="Default: 180."
)
@click.option("--seed", type=int, default=1, help="Another number gives other random choices.")
@click.option(
    "--list", is_flag=True, is_eager=True, expose_value=False, callback=_list_scenarios, help="List the scenarios."
)
@options.force
def simulate(scenario: str, output: Path, duration: float, seed: int, force: bool) -> None:
    """Save the traffic that 'busmon demo SCENARIO' shows.

    SCENARIO is komkon, sea, pedestrian, setup, two-light, firmware, noisy, or a finding's code such as count-stall.

    \b
    Example:
      busmon simulate noisy -o noisy.pcapng
    """
    from busmon.capture.export import Exporter, is_raw_output
    from busmon.capture.paths import new_file
    from busmon.decoder import Decoder
    from busmon.simulate.scenarios import scenario_named

    chosen, raw = scenario_named(scenario), is_raw_output(output)
    with new_file(output, force) as file:
        exporter = Exporter(file, raw, chosen.info)
        chunks = takewhile(lambda chunk: (chunk.time or 0) < duration, chosen.chunks(seed=seed))
        for batch in Decoder(registry.DEFAULT).batches(chunks):
            exporter.write(batch)
        exporter.close()
    console.say(f"saved {duration:g} s of simulated traffic to {output}")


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
    from busmon.capture.paths import cannot_write, new_file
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
