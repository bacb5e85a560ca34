stage_rule("emit_gamma", "Integrate the emission along lines of sight, for a batch of points.", PLAN.gamma_batches)
stage_rule("assemble_gamma", "Join the batches into gamma.nc.", PLAN.gamma)

stage_rule(
    "write_template", "Write the FITS cube, and the models for gammapy.", PLAN.template, results=PLAN.template.outputs
)
stage_rule(
    "write_templates",
    "Write the cubes of a batch of points.",
    PLAN.template_batches,
    cubes=directory(PLAN.template_batches.pattern),
)
stage_rule("index_templates", "List the cubes of a sweep with their parameters.", PLAN.template_index)


rule gamma:
    input:
        PLAN.gamma_files,
