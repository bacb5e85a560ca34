"""Limits on the tables that are read, well above real use. config/README.md lists them."""

TABLE_BYTES = 20_000_000  # of a file, also once it is unpacked
TABLE_ROWS = 10_000  # each energy of a vector column counts
TABLE_COLUMNS = 1_000
PSF_ROWS = 50_000
