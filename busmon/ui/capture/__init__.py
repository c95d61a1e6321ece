"""The screen on which a capture is looked at: its layout, its keys, and what they do."""
