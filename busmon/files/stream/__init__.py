"""From what the readers give to one stream of records, with a gap wherever nobody is known to have listened."""
