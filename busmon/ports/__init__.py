"""Serial ports and gateways, the search for their line settings, and the thread that listens."""
