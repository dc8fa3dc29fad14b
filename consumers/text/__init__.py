"""From bytes to cells: files, encodings, archives, tables, workbooks, numbers, times and codes."""
