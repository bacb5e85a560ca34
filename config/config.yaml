# The set-up of arXiv:2410.19396. In a clone, `make run` and plain `snakemake` use this file.
# It names where the paper departs from the defaults, or fixes what would follow from other keys.
# All other keys have their defaults, which are the paper's too: see keys.yaml.
output: results

injection:
  cutoff: 133 TeV

losses:
  model: quadratic
  b0: 2.3e-17 1/(GeV s)
