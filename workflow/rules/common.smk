from subluminal.workflow.batch.job_arguments import guard_job_arguments
from subluminal.workflow.batch.lost_jobs import settle_lost_jobs
from subluminal.workflow.files import remove_abandoned_results
from subluminal.workflow.internals import describe
from subluminal.workflow.planning.startup import Run
from subluminal.workflow.planning.steps import Batches
from subluminal.workflow.report import escape_text_in_report
from subluminal.workflow.retries import rule_retries

RUN = Run(workflow)
PLAN = RUN.plan
RETRIES = rule_retries(workflow)

if workflow.is_main_process:
    settle_lost_jobs()
    guard_job_arguments()
    escape_text_in_report()
    remove_abandoned_results(PLAN.output)

ENVIRONMENT = "../../envs/environment.yaml"

# The spec goes through a pipe, since it can be longer than one argument may be.
# The shell's own messages are dropped: of a killed stage it would print the whole spec.
RUN_STAGE = (
    '{{ printf %s {params.spec:q} | "$SUBLUMINAL_PYTHON" -P -m subluminal.workflow.stages'
    " --threads {threads} --log {log:q} --input {input:q} --output {output:q} 2>&3 3>&-; }} 3>&2 2>/dev/null"
)


wildcard_constraints:
    batch="[0-9a-f_]+",


def stage_rule(name, purpose, steps, retries=RETRIES, **outputs):
    """Defines the Snakemake rule of a `Step` or of `Batches`. Its outputs are theirs, unless they are given."""
    if isinstance(steps, Batches):
        step, job = steps.step, f"{name}/{{batch}}"
        outputs = outputs or {"batch": steps.pattern}
    else:
        step, job = (lambda wildcards: steps), name
        outputs = outputs or {"result": steps.path}

    rule:
        name:
            name
        input:
            lambda wildcards: step(wildcards).inputs,
        output:
            **outputs,
        log:
            str(PLAN.output / "logs" / f"{job}.log"),
        benchmark:
            str(PLAN.output / "benchmarks" / f"{job}.tsv")
        retries: retries
        conda:
            ENVIRONMENT
        threads: steps.threads
        resources:
            mem_mb=lambda wildcards, threads, attempt: step(wildcards).megabytes(threads) * 2 ** (attempt - 1),
            runtime=lambda wildcards, attempt: attempt * step(wildcards).minutes,
        params:
            spec=lambda wildcards: step(wildcards).spec,
        shell:
            RUN_STAGE

    RUN.show_progress(name, steps.steps if isinstance(steps, Batches) else [steps])
    describe(getattr(rules, name), purpose)


def figure_rule(name, purpose, figures, category):
    """The same for an entry of `PLAN.figures`, if the config has it. The PNGs go in the report."""
    if step := PLAN.figures.get(figures):
        paths = [Path(output) for output in step.outputs]
        pictures = {path.stem: in_report(path, category) for path in paths if path.suffix == ".png"}
        stage_rule(name, purpose, step, **pictures, pdf=[str(path) for path in paths if path.suffix == ".pdf"])


def in_report(path, category):
    caption = f"../report/{'sweep' if path.stem.endswith('_sweep') else path.stem}.rst"
    return report(str(path), caption=caption, category=category, labels={"figure": path.stem.replace("_", " ")})
