"""The second method: where the convolution may be off, a simulation gives the ratio of the truth to it."""
