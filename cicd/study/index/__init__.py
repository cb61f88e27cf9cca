"""Index: what each file is. Only new and changed files are opened, and nothing is written."""
