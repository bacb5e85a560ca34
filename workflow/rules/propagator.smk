stage_rule("tabulate_propagator", "Fill the scaled table that the halo and gamma-ray rules convolve.", PLAN.table)
stage_rule("tabulate_small_angle", "Fill the table of small-angle scattering.", PLAN.small_angle_table)
stage_rule(
    "invert_propagator", "Invert the transform at the config's times and radii, for a batch of points.", PLAN.inversions
)
stage_rule("assemble_propagator", "Join the batches into propagator.nc.", PLAN.propagator)

stage_rule("simulate_flights", "Simulate a range of particles, in seeded chunks.", PLAN.monte_carlo_batches)
stage_rule("assemble_monte_carlo", "Add up the chunks into monte_carlo.nc.", PLAN.monte_carlo)

stage_rule(
    "validate_propagator",
    "Fail the run if the solvers, the moments or the simulation disagree.",
    PLAN.validation,
    retries=0,  # another attempt would find the same
)


rule propagator:
    input:
        PLAN.propagator.files,
        [file for table in PLAN.propagator_tables for file in table.files],


rule monte_carlo:
    input:
        PLAN.monte_carlo.files,


rule validation:
    input:
        PLAN.validation.files,
