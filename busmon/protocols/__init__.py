"""Wire formats: one module a family, and the machinery that derives everything else from its grammars."""
