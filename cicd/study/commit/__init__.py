"""Commit: the one place that changes the share, and what it concludes about each file."""
