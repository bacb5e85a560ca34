"""Monte Carlo simulations of the random flight, with v = λ = 1."""
