rule halo:
    input:
        PLAN.halo.files,


rule convolve_halo:
    """Convolve the table with the energy-loss Green's function, for a batch of points."""
    input:
        table=PLAN.halo_batches.inputs,
    output:
        batch=PLAN.halo_batches.pattern,
    log:
        log_file("convolve_halo/{batch}"),
    benchmark:
        benchmark_file("convolve_halo/{batch}")
    retries: RETRIES
    conda:
        ENVIRONMENT
    threads: PLAN.halo_batches.threads
    resources:
        mem_mb=memory,
        runtime=PLAN.halo_batches.minutes,
    params:
        spec=PLAN.halo_batches.spec,
    shell:
        RUN_STAGE


rule assemble_halo:
    """Join the batches into halo.nc."""
    input:
        batches=PLAN.halo.inputs,
    output:
        result=PLAN.halo.path,
    log:
        log_file("assemble_halo"),
    benchmark:
        benchmark_file("assemble_halo")
    retries: RETRIES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes(PLAN.halo),
    params:
        spec=spec(PLAN.halo),
    shell:
        RUN_STAGE
