rule monte_carlo:
    input:
        PLAN.monte_carlo.files,


rule simulate_flights:
    """Simulate a range of particles, in seeded chunks."""
    output:
        batch=PLAN.flights.pattern,
    log:
        log_file("simulate_flights/{batch}"),
    benchmark:
        benchmark_file("simulate_flights/{batch}")
    retries: RETRIES
    conda:
        ENVIRONMENT
    threads: PLAN.flights.threads
    resources:
        mem_mb=memory,
        runtime=PLAN.flights.minutes,
    params:
        spec=PLAN.flights.spec,
    shell:
        RUN_STAGE


rule assemble_monte_carlo:
    """Add up the chunks into monte_carlo.nc."""
    input:
        batches=PLAN.monte_carlo.inputs,
    output:
        result=PLAN.monte_carlo.path,
    log:
        log_file("assemble_monte_carlo"),
    benchmark:
        benchmark_file("assemble_monte_carlo")
    retries: RETRIES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes(PLAN.monte_carlo),
    params:
        spec=spec(PLAN.monte_carlo),
    shell:
        RUN_STAGE
