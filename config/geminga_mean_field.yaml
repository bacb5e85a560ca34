# Geminga with the Galaxy's fast diffusion, along a mean field that points nearly at us. The table is SIMULATED from this
# config. docs/mean_field.md walks through it.
output: results/geminga_mean_field

pulsar:
  age: 342 kyr
  spin_down_time: 12 kyr
  distance: 250 pc
  spin_down_power: 3.2e34 erg/s

injection:
  index: 1.89
  min_energy: 1 GeV
  max_energy: 500 TeV
  efficiency: 0.1

diffusion:
  coefficient: 1.5e30 cm2/s
  reference_energy: 100 TeV
  perpendicular_ratio: 0.003
  field_inclination: 9 deg
  field_position_angle: 358 deg

burst:
  ages: []

halo:
  models: [random_flight]

gamma:
  energies: [5 TeV, 20 TeV, 50 TeV]

observations:
  simulated:
    file: geminga_simulated_sectors.csv
    psf: 0.3 deg

fit:
  parameters:
    diffusion.perpendicular_ratio: {min: 1e-4, max: 1, prior: log}
    diffusion.field_inclination: {min: 0 deg, max: 90 deg}
    diffusion.field_position_angle: {min: 0 deg, max: 360 deg}
    injection.efficiency: {min: 0.001, max: 10, prior: log}
  live_points: 100
