"""The command line. Commands import what they need when they run, so that `decode` starts quickly."""

from busmon.cli.main import main

__all__ = ["main"]
