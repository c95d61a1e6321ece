"""Records and findings as text, JSON lines, CSV, a report and a Wireshark dissector."""
