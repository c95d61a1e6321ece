"""The machinery that derives layouts, spans and checks from a Construct grammar, and loads a user's."""
