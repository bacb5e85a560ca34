"""Sizes of a simulation, apart from it so that planning a run need not load the compiler."""

CHUNK_PARTICLES = 10_000
DEFAULT_BINS = 60
MAX_PARTICLES = 10**12
MAX_BINS = 10_000
MAX_SEED = 2**63 - 1
