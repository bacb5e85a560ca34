if PLAN.prediction:
    stage_rule("predict_tables", "Predict the measured rows, for a batch of points.", PLAN.prediction_batches)
    stage_rule("assemble_prediction", "Join the batches into prediction.nc.", PLAN.prediction)

if PLAN.fit:
    stage_rule("fit_model", "Fit one model at one point.", PLAN.fits)
    stage_rule("assemble_fit", "Join the models' fits into fit.nc.", PLAN.fit)


rule prediction:
    input:
        RUN.compared_files("prediction"),


rule fit:
    input:
        RUN.compared_files("fit"),
