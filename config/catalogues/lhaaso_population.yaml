# D around each middle-aged pulsar at a source of 1LHAASO. It needs the two files beside it: see docs/population.md.
output: results/lhaaso_population
catalogue:
  file: psrcat.db
  where: {age: {min: 20 kyr, max: 1 Myr}}
  overrides: {J0359+5414: {distance: 3.5 kpc}, J0622+3749: {distance: 1.6 kpc}, J1833-0831: {distance: 6 kpc}, # guesses,
    J1849-0001: {distance: 7 kpc}, J1906+0722: {distance: 2 kpc}, J2028+3332: {distance: 1 kpc}} # as ATNF has none
injection: {index: 1.8, cutoff: 200 TeV, cutoff_index: 1, min_energy: 1 GeV, efficiency: 0.1} # assumed for all
diffusion: {reference_energy: 100 TeV}
halo: {models: [random_flight]}
observations: # No one spectrum suits all sources, and most pulsars' motion is unknown: hence the last three keys.
  lhaaso: {catalogue: 1LHAASO, file: 1LHAASO_catalog.fits, ignore: [index], scale_error: 30%, position_error: 0.1 deg}
fit:
  per_pulsar: true
  live_points: 100
  parameters:
    diffusion.coefficient: {min: 1e26 cm2/s, max: 1e30 cm2/s, prior: log}
    injection.efficiency: {min: 1e-4, max: 1e4, prior: log}
