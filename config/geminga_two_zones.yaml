# Geminga in a zone of slow diffusion, from X-rays to 100 TeV, and its e± at Earth against the zone's radius.
# The pulsar and the injection are those of geminga.yaml. docs/radial_medium.md walks through this example.
output: results/geminga_two_zones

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
  outer_coefficient: 1e30 cm2/s

burst:
  ages: []

halo:
  models: [random_flight]
  # A quick survey of the zone's size, which warns where it is rough. Without this line each size takes about a minute.
  simulate: never

gamma:
  energies: [1 keV, 10 keV, 100 GeV, 1 TeV, 20 TeV, 100 TeV]
  electron_energies: [100 GeV, 300 GeV, 1 TeV]
  template: {pixel_size: 0.1 deg}

sweep:
  diffusion.zone_radius: [30 pc, 60 pc, 120 pc]
