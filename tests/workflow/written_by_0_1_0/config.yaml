# The defaults, which are the set-up of arXiv:2410.19396. Any key may be left out.
# A dimensional value needs a unit, and any unit of the right kind will do.
# A grid is a list, or a range: {start: ..., stop: ..., points: ..., spacing: linear or log}.
output: results # the folder for everything that a run makes

propagator:
  scattering_time: 10 yr # the mean time between scatterings
  speed: 299792458 m/s
  dimension: 3 # 1 to 4; all but 3 have closed forms and need no solver
  solver: fourier_laplace # or saddle, stehfest
  times: [5 yr, 10 yr, 20 yr, 50 yr, 100 yr, 200 yr] # also for the Monte Carlo
  radii: {start: 0 pc, stop: 62 pc, points: 6201, spacing: linear}
  stehfest: # only for that solver
    digits: 25
    hankel_nodes: 3200
    hankel_step: 0.001
    wavenumbers: 500 # inversions per time

monte_carlo:
  particles: 200000
  seed: 1
  bins: 60

pulsar:
  age: 342 kyr # as seen now
  spin_down_time: 10 kyr
  braking_index: 3
  distance: 250 pc # for gamma rays
  spin_down_power: 3.2e34 erg/s # today; used with injection.efficiency
  right_ascension: 98.476 deg # ICRS, for the FITS cube; the default is Geminga
  declination: 17.77 deg

injection: # q(E) = rate (E/GeV)^-index exp[-(E/cutoff)^cutoff_index], between the two ends
  index: 1.0
  cutoff: 133 TeV # or null
  cutoff_index: 2
  rate: 1.7e32 1/(GeV s) # today
  min_energy: null # sharp ends, such as 1 GeV and 500 TeV
  max_energy: null
  efficiency: null # a share of the spin-down power; when set, it fixes the rate

burst:
  amount: 1e42 1/GeV # at 1 GeV; the spectrum has the shape under `injection`
  ages: [5 yr, 10 yr, 50 yr, 1 kyr] # [] for no bursts

diffusion: # D(E) = coefficient (E/reference_energy)^index
  coefficient: 2e27 cm2/s
  reference_energy: 1 GeV
  index: 1/3

losses:
  model: quadratic # b = b0 E^2; or klein_nishina, from `medium`
  b0: 2.3e-17 1/(GeV s)

medium: # for klein_nishina losses; the photon fields also make the gamma rays
  magnetic_field: 3 uG
  photon_fields: # grey bodies
    - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
    - {temperature: 20 K, energy_density: 0.3 eV/cm3}
    - {temperature: 5000 K, energy_density: 0.3 eV/cm3}

halo:
  models: [random_flight, gaussian, juttner, recchia] # also for gamma rays
  energies: [10 TeV, 100 TeV]
  radii: {start: 0.01 pc, stop: 300 pc, points: 120, spacing: log}

# The gamma-ray stages run when this section is present. These are its defaults:
# gamma:
#   emission: beamed # or isotropic; only the random flight knows its directions
#   energies: [5 TeV, 20 TeV, 50 TeV]
#   angles: {start: 0.05 deg, stop: 10 deg, points: 60, spacing: log}
#   apertures: [2.6 deg, 11 deg]
#   electron_energies: {start: 10 GeV, stop: 100 TeV, points: 41, spacing: log} # for the flux at Earth
#   resolution: 1 # up to 4; multiplies every internal grid
#   template: # the FITS cube
#     model: null # random_flight if halo.models has it, else the first there
#     radius: null # the largest angle or aperture, up to 60 deg
#     pixel_size: null # radius/200
#     energies: [] # gamma.energies

execution: # no result depends on this section
  batch_size: 200 # points of a sweep in one job
  threads: 8 # the most Dask workers that a job starts on its own cores
  scheduler: null # instead, a running Dask scheduler, such as tls://node7:8786
  jobqueue: null # or workers from dask-jobqueue, such as {system: slurm, jobs: 4, cores: 8, memory: 8 GB}

sweep: {} # for example {diffusion.coefficient: [2e27 cm2/s, 2e28 cm2/s], pulsar.age: [100 kyr, 342 kyr]}
