"""The largest data accepted. Each is checked before the work that it would cost."""

FILES = 20
BYTES = 5_000_000  # of all files together
UNPACKED_BYTES = 50_000_000  # of a workbook
SHEETS = 50
TABLES = 100  # in a sheet
LEAD_IN = 1_000  # rows that are searched for a table's header
ROWS = 100_000
COLUMNS = 1_000
CELLS = 1_000_000
YEARS = 1_000
INDICES = 100
VALUES_BY_INDICES = 600_000  # a fit's time grows as this does, to about half a minute
# Fewer years with an index than this cannot support the model's six parameters.
LEAST_INDEX_YEARS = 10
