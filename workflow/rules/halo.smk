# The halo, and all that follows from it.

stage_rule(
    "convolve_halo",
    "Convolve the table with the energy-loss Green's function, for a batch of points.",
    PLAN.halo_batches,
)
stage_rule("assemble_halo", "Join the batches into halo.nc.", PLAN.halo)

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

if PLAN.survey:
    stage_rule("list_halos", "List a survey's halos in survey.ecsv, brightest first.", PLAN.survey)

if PLAN.prediction:
    stage_rule("predict_tables", "Predict the measured rows, for a batch of points.", PLAN.prediction_batches)
    stage_rule("assemble_prediction", "Join the batches into prediction.nc.", PLAN.prediction)

if PLAN.population:
    stage_rule("fit_pulsars", "Fit each pulsar of a batch by itself.", PLAN.fits)
    stage_rule("assemble_population", "Join the pulsars' fits into fit.nc.", PLAN.fit)
    stage_rule("list_fits", "List the pulsars' fits in population.ecsv.", PLAN.population)
elif PLAN.fit:
    stage_rule("fit_model", "Fit one model at one point.", PLAN.fits)
    stage_rule("assemble_fit", "Join the models' fits into fit.nc.", PLAN.fit)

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


rule halo:
    input:
        PLAN.halo.files,


rule gamma:
    input:
        PLAN.gamma_files,


rule templates:
    input:
        PLAN.template_files,


rule survey:
    input:
        RUN.survey_files,


rule prediction:
    input:
        RUN.compared_files("prediction"),


rule fit:
    input:
        RUN.compared_files("fit"),


rule halo_simulation:
    input:
        PLAN.halo_simulation.files,
