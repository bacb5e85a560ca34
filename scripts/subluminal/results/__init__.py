"""Resolved settings in, labelled datasets out: the edge where units are converted."""
