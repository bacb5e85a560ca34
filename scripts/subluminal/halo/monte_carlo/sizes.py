"""Sizes of a halo's simulation, apart from it so that planning a run need not load the compiler."""

CHUNK_PARTICLES = 2_000
DEFAULT_PARTICLES = 200_000
FEWEST_PARTICLES = 100  # with fewer, their scatter says little about the error
MAX_PARTICLES = 10**11
MAX_EDGES = 101
MAX_FLUXES = 10_000  # photon energies times apertures
