# Geminga in gamma rays. The tutorial "A pulsar's halo" walks through this example.
#
# The parameters are those that the EDGE code lists for HAWC's 2017 analysis, except for the index and the efficiency.
# With ours, a power law through the whole halo's flux from 8 to 40 TeV has 1.38e-14 /(TeV cm2 s) at 20 TeV, and a photon
# index of 2.32. HAWC's values are 1.36e-14 and 2.34, as EDGE's notes quote them, and `losses.continuous: true` gives just
# those. EDGE's own index of 2.24 and efficiency of 0.39 give 0.6 of that flux here, and a photon index of 2.51.
#
# The medium is the default. So is the position, which is the ATNF catalogue's 06:33:54.15 +17:46:12.9, to 0.001 deg.
output: results/geminga

pulsar:
  age: 342 kyr
  spin_down_time: 12 kyr
  distance: 250 pc
  spin_down_power: 3.2e34 erg/s

injection:
  index: 1.89
  min_energy: 1 GeV
  max_energy: 500 TeV
  efficiency: 0.078

diffusion:
  coefficient: 4.5e27 cm2/s
  reference_energy: 100 TeV

gamma:
  emission: beamed
  energies: [5 TeV, 20 TeV, 50 TeV]
  angles: {start: 0.05 deg, stop: 10 deg, points: 60, spacing: log}
  apertures: [2.6 deg, 11 deg]
