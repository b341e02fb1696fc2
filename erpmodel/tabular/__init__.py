"""Tables as text: rows, headers, column names, dates and epochs."""
