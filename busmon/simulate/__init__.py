"""Made-up traffic, built with the same grammars that decode it."""
