"""Captures on disk: reading any format, and writing ours."""
