"""Fits of a halo to measured tables. `fit.py` has the whole procedure, and `likelihood.py` the χ² that it works on."""
