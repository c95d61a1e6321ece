"""The `busmon` command, and the one place where an error becomes a line and an exit code."""

import sys

import click

from busmon.cli import console, listening, options, reading, screens, simulating, wireshark
from busmon.errors import BusmonError, PointedError
from busmon.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130
_COMMANDS = (
    listening.live,
    screens.open_capture,
    reading.check,
    reading.decode,
    reading.export,
    reading.report,
    screens.demo,
    simulating.simulate,
    listening.ports,
    wireshark.wireshark,
)


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrder,
    commands=_COMMANDS,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="busmon", message="%(prog)s %(version)s")
@options.ascii_only
@click.pass_context
def busmon(context: click.Context, ascii_only: bool) -> None:
    """Listen to the RS-485 bus of traffic-light equipment, and see what is wrong. Nothing is ever sent.

    \b
    Examples:
      busmon                          choose a port, a recording or a demo
      busmon demo count-stall         try it with no hardware
      busmon live COM3                listen and record
      busmon check capture.pcapng     what is wrong, and what to check next
      busmon report capture.pcapng -o report.html
    """
    if context.invoked_subcommand:
        context.default_map = {context.invoked_subcommand: {"ascii_only": ascii_only}}
    elif console.is_interactive():
        screens.show(None, ascii_only=ascii_only)
    else:
        console.write(context.get_help() + "\n")


def main() -> None:
    console.set_up_streams()
    try:
        code = busmon.main(prog_name="busmon", standalone_mode=False)
    except console.ReaderGoneError:
        code = 0
    except BusmonError as error:
        console.say(str(error))
        if isinstance(error, PointedError) and sys.stderr.isatty():
            print(error.pointer, file=sys.stderr)
        code = BAD_INPUT
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        cause = " ".join(error.format_message().split()).rstrip(".")
        console.say(f"{cause}; see '{context.command_path if context else 'busmon'} --help'")
        code = BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        code = INTERRUPTED
    sys.exit(code or 0)
