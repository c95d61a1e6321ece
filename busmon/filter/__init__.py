"""One small language that picks records, for `decode`, `export` and the UI."""

from busmon.filter.parser import Filter
from busmon.filter.tokens import FilterError
from busmon.filter.vocabulary import Vocabulary

__all__ = ["Filter", "FilterError", "Vocabulary"]
