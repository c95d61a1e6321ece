"""The file arguments of the commands that read captures, and the options for reading them."""

from collections.abc import Sequence
from functools import wraps
from pathlib import Path
from typing import Any

import click

from busmon.cli.options import FILE, Command, protocols, warn
from busmon.files.detect import FORMATS
from busmon.grammar.frame_type import Family
from busmon.session.feed import FileFeed


def capture_files(command: Command) -> Command:
    """Turns the file arguments and the options for reading them into the argument `feed`."""

    @click.argument("files", nargs=-1, required=True, type=FILE, metavar="FILE...")
    @click.option("--input-format", type=click.Choice(FORMATS), help="Default: told from the content.")
    @click.option("--redecode", is_flag=True, help="Decode a busmon recording's bytes anew.")
    @protocols
    @wraps(command)
    def with_feed(
        files: Sequence[Path], input_format: str | None, redecode: bool, families: Sequence[Family], **arguments: Any
    ) -> Any:
        feed = FileFeed(files, families, warn, input_format, redecode)
        result = command(feed=feed, **arguments)
        if feed.error:
            raise feed.error
        return result

    return with_feed
