# Geminga in gamma rays. The parameters are those that the EDGE code lists for HAWC's 2017 analysis.
# The medium and the sky position are the defaults. docs/geminga.md walks through this example.
output: results/geminga

pulsar:
  age: 342 kyr
  spin_down_time: 12 kyr
  distance: 250 pc
  spin_down_power: 3.2e34 erg/s

injection:
  index: 2.24
  cutoff: null
  min_energy: 1 GeV
  max_energy: 500 TeV
  efficiency: 0.39

diffusion:
  coefficient: 4.5e27 cm2/s
  reference_energy: 100 TeV

losses:
  model: klein_nishina

gamma:
  emission: beamed
  energies: [5 TeV, 20 TeV, 50 TeV]
  angles: {start: 0.05 deg, stop: 10 deg, points: 60, spacing: log}
  apertures: [2.6 deg, 11 deg]
