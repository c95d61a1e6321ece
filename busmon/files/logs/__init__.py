"""Other tools' text logs and tables of bytes."""
