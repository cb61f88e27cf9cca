"""Reading a series from a CSV file, a workbook or a .mat file."""
