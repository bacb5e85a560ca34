"""Turns the datasets of `results` into matplotlib figures. Nothing here computes a model."""
