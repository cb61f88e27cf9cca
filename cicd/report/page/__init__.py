"""The session page and its plots."""
