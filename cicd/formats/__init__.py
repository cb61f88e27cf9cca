"""Bytes to messages and findings, and back."""
