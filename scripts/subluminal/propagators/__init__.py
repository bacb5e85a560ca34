"""Densities of particles released at one point. Unless a function says otherwise, v = λ = 1."""
