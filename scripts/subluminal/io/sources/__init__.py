"""Reading catalogues of gamma-ray sources."""
