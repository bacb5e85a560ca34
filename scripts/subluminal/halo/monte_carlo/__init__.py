"""A Monte Carlo simulation of the whole halo, which follows each electron as it cools. Units are pc, yr and GeV."""
