"""From a table's cells to the points that it describes, each with the value that it reports."""
