"""Records in; countdowns, device state, exchanges and findings out. Incremental and bounded in memory."""
