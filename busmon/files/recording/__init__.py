"""Writing a live capture as it comes: to a file, to rotated files or to a pipe."""
