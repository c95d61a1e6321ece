"""A tap at the controller set against one at the display."""
