# How the halo depends on the diffusion coefficient and the pulsar's age.
output: results/halo_sweep

sweep:
  diffusion.coefficient: {start: 2e25 cm2/s, stop: 2e28 cm2/s, points: 7, spacing: log}
  pulsar.age: [342 kyr, 10 kyr, 1 kyr]
