"""One small language that picks records, for `decode`, `export` and the UI."""

from busmon.analysis.filter.parser import Filter
from busmon.analysis.filter.tokens import FilterError
from busmon.analysis.filter.vocabulary import Vocabulary

__all__ = ["Filter", "FilterError", "Vocabulary"]
