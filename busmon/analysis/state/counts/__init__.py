"""Count frames: each address's countdown and phases, and what they do together."""
