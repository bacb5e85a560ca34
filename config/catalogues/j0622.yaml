# D around PSR J0622+3749, from LHAASO's catalogue. It needs the two files beside it: see docs/pulsars.md.
output: results/j0622
catalogue: {file: psrcat.db}
pulsar: {name: J0622+3749, distance: 1.6 kpc} # assumed, since ATNF has no distance
injection: {index: 1, cutoff: 133 TeV, cutoff_index: 2, efficiency: 0.1} # the spectrum of arXiv:2410.19396
diffusion: {coefficient: 4.5e27 cm2/s, reference_energy: 100 TeV}
halo: {models: [random_flight]}
observations:
  lhaaso: {catalogue: 1LHAASO, file: 1LHAASO_catalog.fits}
fit:
  parameters:
    diffusion.coefficient: {min: 1e26 cm2/s, max: 1e31 cm2/s, prior: log}
    injection.efficiency: {min: 0.001, max: 10, prior: log}
