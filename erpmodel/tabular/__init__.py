"""The one parser of tables as text: rows, headers, column names, numbers, dates and epochs.

A format states how it differs (its comment markers, its delimiter, the names that it looks for) and
calls these modules. They import `erpmodel.io` and `erpmodel.tides`, and neither imports them.
"""
