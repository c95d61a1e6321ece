"""The pcap and pcapng containers: reader, writer and recorder."""
