"""Bind: what each file rests on, and what it was made with. It touches no file and reads no clock. See `bind.py`."""
