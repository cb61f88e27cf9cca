"""Holding each orbit to its requirements. This comes last in a pass, since it needs every file's standing."""
