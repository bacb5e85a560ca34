"""The unit system of the halo physics (pc, Julian year, GeV) and constants in it (CODATA 2022, IAU 2015)."""

CM = 1 / 3.0856775814913673e18
SECOND = 1 / 31_557_600
ERG = 1 / 1.602176634e-3
EV = 1e-9
MILLIARCSECOND = 4.84813681109536e-9  # in radians
PER_AREA_AND_TIME = CM**2 * SECOND  # from per pc² and year to per cm² and second

LIGHT_SPEED = 2.99792458e10 * CM / SECOND
ELECTRON_MASS = 5.1099895069e-4
THOMSON_CROSS_SECTION = 6.6524587051e-25 * CM**2
BOLTZMANN = 8.617333262e-5 * EV  # per kelvin

SCALED_TIME_RANGE = (1e-12, 1e12)  # of λt, in which the solvers hold; here, so that the config need not load them
FAINTEST = 1e-12  # of a peak; fainter values matter to nobody, so their errors are not warned of
