stage_rule(
    "follow_electrons",
    "Follow a range of a halo's electrons as they cool, in seeded chunks.",
    PLAN.halo_simulation_batches,
)
stage_rule(
    "compare_halo",
    "Add up the chunks, and put the fast model beside them in halo_simulation.nc.",
    PLAN.halo_simulation,
)


rule halo_simulation:
    input:
        PLAN.halo_simulation.files,
