# Every key of release 0.1.0. It must load in every later release: never edit it.
output: results/geminga
propagator:
  scattering_time: 10 yr
  speed: 299792458 m/s
  dimension: 3
  solver: fourier_laplace
  times: [5 yr, 10 yr, 20 yr, 50 yr, 100 yr, 200 yr]
  radii: {start: 0 pc, stop: 62 pc, points: 6201, spacing: linear}
  stehfest: {digits: 25, hankel_nodes: 3200, hankel_step: 0.001, wavenumbers: 500}
monte_carlo: {particles: 200000, seed: 1, bins: 60}
pulsar: {age: 342000 yr, spin_down_time: 12000 yr, braking_index: 3.0, distance: 250 pc, spin_down_power: 3.2e+34
    erg/s, right_ascension: 98.476 deg, declination: 17.77 deg}
injection: {index: 2.24, cutoff: null, cutoff_index: 2.0, rate: 1.7e+32 1/(GeV s), min_energy: 1 GeV, max_energy: 500000
    GeV, efficiency: 0.39}
burst:
  amount: 1e+42 1/GeV
  ages: [5 yr, 10 yr, 50 yr, 1000 yr]
diffusion: {coefficient: 4.5e+27 cm2/s, reference_energy: 100000 GeV, index: 0.333333333333}
losses: {model: klein_nishina, b0: 2.3e-17 1/(GeV s)}
medium:
  magnetic_field: 3 uG
  photon_fields:
  - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
  - {temperature: 20 K, energy_density: 0.3 eV/cm3}
  - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
halo:
  models: [random_flight, gaussian, juttner, recchia]
  energies: [10000 GeV, 100000 GeV]
  radii: {start: 0.01 pc, stop: 300 pc, points: 120, spacing: log}
gamma:
  emission: beamed
  energies: [5000 GeV, 20000 GeV, 50000 GeV]
  angles: {start: 0.05 deg, stop: 10 deg, points: 60, spacing: log}
  apertures: [2.6 deg, 11 deg]
  electron_energies: {start: 10 GeV, stop: 100000 GeV, points: 41, spacing: log}
  resolution: 1.0
  template:
    model: null
    radius: null
    pixel_size: null
    energies: []
execution:
  batch_size: 200
  threads: 8
  scheduler: null
  jobqueue:
    system: slurm
    jobs: 2
    cores: 4
    memory: 4 GB
    walltime: 01:00:00
    queue: null
    account: null
    interface: null
    directives: []
    wait_minutes: 240
sweep:
  pulsar.age: [100000 yr, 342000 yr]
  diffusion.index: {start: 0.2, stop: 0.5, points: 4, spacing: linear}
