"""Emission processes: one file each, listed in `registry`. Units are pc, yr and GeV."""
