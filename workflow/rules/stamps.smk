# Marks which parameters a result is to be made from, and forgets those before.
# It also takes away what a killed run's jobs are writing for that result: see subluminal/workflow/stamps.py.
# Every result has a stamp, so this is also where the files behind a wanted result meet their checksums.
rule stamp_result:
    input:
        RUN.check_files,
    output:
        stamp=str(PLAN.output / "{folder}.stamps" / "{name}.{digest}.stamp"),
    log:
        str(PLAN.output / "logs" / "stamps" / "{folder}{name}.{digest}.log"),
    wildcard_constraints:
        folder="(figures/|templates/)?",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        'stamp={output.stamp:q}; rm -f "${{stamp%.*.stamp}}".*.stamp; '
        'touch "$stamp"; cd "$(dirname "$stamp")"; '
        "rm -rf .{wildcards.name:q}.*.stamp.*.tmp || true"
