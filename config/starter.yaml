# A pulsar's halo in gamma rays. Edit the values, then `subluminal run` puts its picture into results/figures.
# keys.yaml lists every key with its default, and paper.yaml is the set-up of arXiv:2410.19396.
pulsar: # Geminga
  age: 342 kyr
  distance: 250 pc
  spin_down_power: 3.2e34 erg/s
  right_ascension: 06h33m54s
  declination: +17d46m13s

injection: # electrons and positrons, as a power law
  index: 1.9
  min_energy: 1 GeV
  max_energy: 500 TeV
  efficiency: 0.08 # their share of the spin-down power

diffusion:
  coefficient: 4.5e27 cm2/s
  reference_energy: 100 TeV

gamma:
  energies: [5 TeV, 20 TeV, 50 TeV]
