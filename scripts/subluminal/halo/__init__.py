"""Electrons around a pulsar, in pc, yr and GeV."""
