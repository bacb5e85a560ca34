# Snakemake applies this to every run, on top of the chosen profile.
rerun-incomplete: true # after a kill, the same command carries on
