"""Ties a source, the decoder, the analysis and the on-disk index of records together."""
