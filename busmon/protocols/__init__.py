"""The wire formats, one module a family, and their registry."""
