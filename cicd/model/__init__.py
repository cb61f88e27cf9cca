"""What the other layers pass around: messages, findings, the protocol's table, settings."""
