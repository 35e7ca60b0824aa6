"""The names that layers, fields and values go by, as tables. A new source of data is a new row or table here."""
