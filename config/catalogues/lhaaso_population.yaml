# D around each middle-aged pulsar at a source of 1LHAASO. It needs the two files beside it: see docs/population.md.
output: results/lhaaso_population
catalogue:
  file: psrcat.db
  where: {age: {min: 20 kyr, max: 1 Myr}}
  overrides: {J0622+3749: {distance: 1.6 kpc}} # assumed, since ATNF has no distance
injection: {index: 1.8, cutoff: 200 TeV, cutoff_index: 1, min_energy: 1 GeV, efficiency: 0.1} # assumed for all
diffusion: {reference_energy: 100 TeV}
halo: {models: [random_flight]}
observations: # No one spectrum suits all sources, so the indices do not count, and each flux gets some room.
  lhaaso: {catalogue: 1LHAASO, file: 1LHAASO_catalog.fits, ignore: [index], scale_error: 30%}
fit:
  per_pulsar: true
  live_points: 100
  parameters:
    diffusion.coefficient: {min: 1e26 cm2/s, max: 1e30 cm2/s, prior: log}
    injection.efficiency: {min: 1e-4, max: 1e4, prior: log}
