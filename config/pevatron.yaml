# A source of PeV protons that was on for its first 50 years, seen 250 years later. At a PeV the protons have scattered
# only a few times. The tables are SIMULATED from this config. docs/sources.md walks through it.
output: results/pevatron

pulsar:
  age: 300 yr
  distance: 2 kpc
  right_ascension: 308 deg
  declination: 41 deg

injection:
  particles: protons
  index: 2
  min_energy: 10 GeV
  cutoff: 5 PeV
  cutoff_index: 1
  history: constant
  stop: 50 yr
  total_energy: 3e49 erg

diffusion:
  coefficient: 1e28 cm2/s

medium:
  gas_density: 10 /cm3

burst:
  ages: []

halo:
  models: [random_flight, gaussian, juttner]
  energies: [100 TeV, 1 PeV]
  radii: {start: 1 pc, stop: 300 pc, points: 120, spacing: log}

gamma:
  energies: [3 TeV, 10 TeV, 30 TeV, 100 TeV, 300 TeV]
  angles: {start: 0.05 deg, stop: 5 deg, points: 40, spacing: log}
  apertures: [1 deg, 5 deg]
  electron_energies: [100 TeV, 1 PeV]
  neutrinos: true

observations:
  simulated:
    file: pevatron_simulated_rings.csv
    psf: 0.2 deg

fit:
  parameters:
    diffusion.coefficient: {min: 1e27 cm2/s, max: 1e29 cm2/s, prior: log}
    injection.total_energy: {min: 1e44 erg, max: 1e51 erg, prior: log}
  posterior: false
