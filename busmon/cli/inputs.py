"""The file arguments of the commands that read captures, and the options for reading them."""

from collections.abc import Sequence
from functools import wraps
from pathlib import Path
from typing import Any

import click

from busmon.cli.options import FILE, Command, expand_files, protocols, warn
from busmon.files.detect import FORMATS
from busmon.grammar.frame_type import Family
from busmon.session.feed import FileFeed


def capture_files(command: Command) -> Command:
    """Turns the file arguments and the options for reading them into the argument `feed`."""

    @click.argument("files", nargs=-1, required=True, type=FILE, metavar="FILE...", callback=expand_files)
    @click.option("--input-format", type=click.Choice(FORMATS), help="Default: told from the content.")
    @click.option("--redecode", is_flag=True, help="Decode a busmon recording's bytes anew.")
    @click.option("--merge", is_flag=True, help="Decode the files apart and merge them by time.")
    @protocols
    @wraps(command)
    def with_feed(
        files: Sequence[Path],
        input_format: str | None,
        redecode: bool,
        merge: bool,
        families: Sequence[Family],
        **arguments: Any,
    ) -> Any:
        feed = FileFeed(files, families, warn, input_format, redecode, merge)
        result = command(feed=feed, **arguments)
        if feed.error:
            raise feed.error
        return result

    return with_feed
