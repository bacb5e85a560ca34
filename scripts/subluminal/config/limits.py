"""Limits on a config, well above real use. config/README.md lists them."""

FILE_BYTES = 1_000_000
NESTING = 12
VALUES = 300_000  # in the whole config, after YAML aliases are expanded
GRID_POINTS = 100_000
SWEEP_POINTS = 100_000
SWEPT_KEYS = 16
ARRAY_VALUES = 10_000_000  # the product of the grids of one result, at one sweep point
TEMPLATE_VALUES = 100_000_000
OBSERVATIONS = 100
