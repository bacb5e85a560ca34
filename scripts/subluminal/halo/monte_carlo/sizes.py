"""Sizes of a halo's simulation, apart from it so that planning a run need not load the compiler."""

CHUNK_PARTICLES = 2_000  # work is split only at multiples of this, so that any split gives the same sums
DEFAULT_PARTICLES = 200_000
FEWEST_PARTICLES = 100  # with fewer, their scatter says little about the error
MAX_PARTICLES = 10**11
MAX_EDGES = 101  # in one list of edges, such as those of the shells
MAX_FLUXES = 10_000  # photon energies times apertures, and times sectors if there are any
FULL_TURN = 360 + 1e-9  # the most degrees that sectors span, with room for rounding
FIELD_SECTOR_EDGES = (-45.0, 45.0, 135.0, 225.0, 315.0)  # in degrees, the default with a mean field
