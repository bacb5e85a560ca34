"""The particles around a source, in energy and in space. Units are pc, yr and GeV. Start with `density`."""
