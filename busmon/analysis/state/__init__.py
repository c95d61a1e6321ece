"""What is going on on the bus. Nothing here judges it."""
