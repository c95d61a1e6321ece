"""Screens that come up over the capture, or before it."""
