"""From one file's cells to a table's typed columns."""
