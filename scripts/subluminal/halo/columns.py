"""The names of the columns in the arrays that `panels` and `time_integral` pass to the compiled time integral.

The integral is N = ∫ weight(s) · L(age − τ) · ρ(r, τ; λ) ds. Here τ is the flight time in yr, λ = c²/3D̄ the scattering
rate, and s the variable of `panels`.
"""

# values[panel, column, node] holds what all radii share. The first four columns also have
# polynomials[panel, column, power], in which ln λτ stands for λτ.
LOG_WEIGHT = 0  # ln of the integrand's factors that depend on neither r nor the history
SCATTERINGS = 1  # λτ
CENTRE_ERROR = 2  # the relative error from the mean D at r = 0: see `mean_diffusion`
CONTRAST = 3  # ⟨D⟩⟨1/D⟩ − 1 along the path
FLIGHT_TIME = 4  # τ
PER_FLIGHT_TIME = 5  # 1/τ

# bounds[panel, column] holds a panel's ends in s.
BOTTOM = 0
TOP = 1

# outline[panel, column] describes Gaussian diffusion, by which the kernel skips panels that add nothing at a radius.
PER_SPREAD = 0  # 1/4D̄τ at the panel's end, per pc²
HIGHEST_LOG = 1  # ln of the integrand at r = 0, where it is greatest in the panel
LAST_LOG = 2  # the same at the panel's end
DIFFUSIVE_WITHIN = 3  # the radius in pc within which all models are nearly Gaussian

# local[point, column] describes a medium that is not uniform: see `time_integral.Inhomogeneity`.
RATE_FACTOR = 0  # the factor f on λ
LOG_FACTOR = 1  # ln of the factor that f brings to the weight
FIRST_LOG_SPREAD = 2  # ln u at the first node of the table of K
LOG_SPREAD_STEP = 3  # the step of that table in ln u

# out[row, energy, point] holds the results, per pc³ and GeV.
INTEGRAL = 0
ERROR = 1  # the error of the quadrature
MEAN_D_ERROR = 2  # the error from the mean D
LATE_INTEGRAL = 3  # the integral over τ > 1/λ(E) alone, for models that replace the first flight
LATE_ERROR = 4
RESULT_ROWS = 5
