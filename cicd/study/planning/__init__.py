"""Plan: the steps that should hold, less those whose key is known. It touches no file."""
