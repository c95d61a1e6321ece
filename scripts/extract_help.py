"""A Babel extraction method for the command line's help, which is plain docstrings and has no calls to find.

Map it to any one file that has no messages of its own, ahead of the line for Python files:

    [scripts.extract_help:extract: busmon/__main__.py]
"""

from busmon.cli.help_text import help_messages
from busmon.cli.main import busmon


def extract(file, keywords, comment_tags, options):
    for message in help_messages(busmon):
        yield 1, None, message, ["Shown by --help."]
