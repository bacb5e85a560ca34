"""The emission of a halo as seen from Earth, in pc, yr, GeV and radians."""
