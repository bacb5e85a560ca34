stage_rule(
    "convolve_halo",
    "Convolve the table with the energy-loss Green's function, for a batch of points.",
    PLAN.halo_batches,
)
stage_rule("assemble_halo", "Join the batches into halo.nc.", PLAN.halo)


rule halo:
    input:
        PLAN.halo.files,
