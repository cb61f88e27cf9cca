"""Outcomes as text: for the terminal, for programs, for notes, alerts and the session page."""
