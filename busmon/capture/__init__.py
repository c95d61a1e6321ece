"""Where bytes come from and go to: ports, gateways, capture files, text logs and recordings."""
