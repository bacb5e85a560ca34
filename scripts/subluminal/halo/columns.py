"""The columns of the arrays that the compiled time integral reads and fills."""

# values[panel, column, node]. The first four also have polynomials[panel, column, power], with ln λτ for λτ.
LOG_WEIGHT, SCATTERINGS, CENTRE_ERROR, CONTRAST, FLIGHT_TIME, PER_FLIGHT_TIME = range(6)
# bounds[panel, column], in the variable s
BOTTOM, TOP = range(2)
# outline[panel, column]: the Gaussian's 1/4D̄τ at the panel's end, its greatest and last ln of the integrand at r = 0,
# and the radius within which all models are nearly Gaussian
PER_SPREAD, HIGHEST_LOG, LAST_LOG, DIFFUSIVE_WITHIN = range(4)
# local[point, column]: the factor on λ; ln of a constant factor; and where `Modulation` starts, and its step
RATE_FACTOR, LOG_FACTOR, FIRST_LOG_SPREAD, LOG_SPREAD_STEP = range(4)
# out[row, energy, point]. The late rows leave out the flights before `late_starts`.
INTEGRAL, ERROR, MEAN_D_ERROR, LATE_INTEGRAL, LATE_ERROR, RESULT_ROWS = range(6)
