"""What the source injects, and when: a `Spectrum` and a `History`. Energies in GeV, times in yr."""
