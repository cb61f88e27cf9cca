"""Measurements of speed and scale. `make bench` runs them all; `make bench ONLY=core` runs some."""
