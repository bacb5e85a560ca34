# A fit of SIMULATED rings around Geminga, which were made from geminga.yaml. docs/fitting.md walks through it.
output: results/geminga_fit

pulsar:
  spin_down_time: 12 kyr

injection:
  index: 1.89
  min_energy: 1 GeV
  max_energy: 500 TeV
  efficiency: 0.078

diffusion:
  coefficient: 4.5e27 cm2/s
  reference_energy: 100 TeV

halo:
  models: [random_flight]

observations:
  simulated:
    file: geminga_simulated_rings.csv
    psf: 0.3 deg

fit:
  parameters:
    diffusion.coefficient: {min: 1e26 cm2/s, max: 1e31 cm2/s, prior: log}
    injection.efficiency: {min: 0.001, max: 10, prior: log}
    injection.index: {min: 1.2, max: 2.8}
