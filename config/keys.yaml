# Every key of a config, with its default. A key whose default follows from other keys is commented out.
# You may leave out any key. A value with a dimension needs a unit, and any unit of the right kind will do.
# A grid is a list, or a range: {start: ..., stop: ..., points: ..., spacing: linear or log}.
# To use a key or a section that is commented out, remove the first "# " of its lines.
# (In the repository, `make schema` writes this file from the descriptions in scripts/subluminal/config.)

# The folder for everything that a run makes.
output: results

# The propagator: particles that are released at one point, with no energy losses. Halos use only its solver.
propagator:
  # The mean time between two scatterings.
  scattering_time: 10 yr
  # The particles' speed.
  speed: 299792458 m/s
  # The scattering law, also of the Monte Carlo: `isotropic` or `small_angle`. The second exists only in 3D.
  scattering: isotropic
  # The dimension of space. All but 3 have closed forms, and need no solver.
  dimension: 3
  # The numerical method, which also fills the look-up table for halos: `fourier_laplace`, `saddle` or `stehfest`. See
  # docs/physics.md.
  solver: fourier_laplace
  # The times since the release, also for the Monte Carlo.
  times: [5 yr, 10 yr, 20 yr, 50 yr, 100 yr, 200 yr]
  # The distances from the point of release.
  radii: {start: 0 pc, stop: 62 pc, points: 6201, spacing: linear}
  # The settings of the solver `stehfest`, which is the paper's recipe.
  stehfest:
    # The decimal digits of the arithmetic in the inverse Laplace transform.
    digits: 25
    # The number of nodes in the Hankel transform.
    hankel_nodes: 3200
    # The step size of the Hankel transform's quadrature.
    hankel_step: 0.001
    # The number of wavenumbers at which the Laplace transform is inverted, for each time.
    wavenumbers: 500

# The Monte Carlo simulation that the propagator is checked against.
monte_carlo:
  # The number of simulated particles.
  particles: 200000
  # The seed of the random numbers. It fixes the result for any number of workers.
  seed: 1
  # The number of radial bins at each time.
  bins: 60

# The source, which need not be a pulsar. The defaults are Geminga's. A value that you set here wins over a
# catalogue's.
pulsar:
  # A pulsar to look up in `catalogue.file`, such as `J0633+1746`, `PSR B0656+14` or `Geminga`. Its age, distance,
  # spin-down power and time, position and proper motion then take the place of the defaults.
  name: null
  # The time since the source's birth, as we see it today.
  # age: 342 kyr
  # The initial spin-down time. The power falls as (1 + t/spin_down_time)^-(n+1)/(n-1), for the braking index n.
  # spin_down_time: 10 kyr
  # The braking index, which is 3 for a magnetic dipole.
  braking_index: 3
  # The distance from Earth.
  # distance: 250 pc
  # Today's spin-down power. It matters only with `injection.efficiency`.
  # spin_down_power: 3.2e34 erg/s
  # The right ascension in ICRS, as an angle or as in `06h33m54s`. It places the FITS cube and the gammapy models.
  # right_ascension: 98.476 deg
  # The declination in ICRS, as an angle or as in `+17d46m13s`.
  # declination: 17.77 deg
  # The proper motion toward the east. It includes the factor cos(declination), as in catalogues. See
  # docs/surroundings.md.
  # proper_motion_ra: 0 mas/yr
  # The proper motion toward the north.
  # proper_motion_dec: 0 mas/yr

# Where pulsars are looked up, by `pulsar.name` or for a survey. See docs/pulsars.md.
# catalogue:
#   # ATNF's database `psrcat.db`, or any table of pulsars, relative to the config file.
#   file: null
#   # The name or number of the table, in a file with several. By default it is the only one with our columns.
#   hdu: null
#   # Which of the file's columns holds each of ours, by its name or its position from 1, as in `{distance: d_kpc}`.
#   # Ours are named as the keys under `pulsar` are.
#   columns: {}
#   # The units of those columns, where the file gives none or wrong ones.
#   units: {}
#   # The pulsars of a survey, as in `{age: {min: 50 kyr}, distance: {max: 1 kpc}}`.
#   where: {}
#   # Values for single pulsars that replace the catalogue's, or that it lacks, as in `{J0622+3749: {distance: 1.6
#   # kpc}}`.
#   overrides: {}
#   # The values that were looked up. subluminal writes them into each result's config, where they stand in for the
#   # file.
#   pulsars: {}
#   # The pulsars that a survey left out, each with the values that it lacks or another cause. subluminal writes this
#   # too.
#   left_out: {}
#   # What is known of those pulsars. subluminal writes it for `fit.per_pulsar`, whose results list those that lie at a
#   # source.
#   left_out_values: {}

# What the source injects, and when. By default that is q(E) = rate (E/GeV)^-index exp[-(E/cutoff)^cutoff_index]
# particles per energy and time, scaled with the spin-down power. See docs/sources.md.
injection:
  # `electrons`, which stands for electrons and positrons together, or `protons`.
  particles: electrons
  # The index of the power law.
  index: 1.0
  # The energy of the exponential cutoff, or null for none. The default is the paper's, and holds only for electrons
  # with no `max_energy` and no `break_energy`. Other spectra have none by default.
  # cutoff: 133 TeV
  # The sharpness of the cutoff, which is 1 for a plain exponential.
  cutoff_index: 2
  # The particles per energy and time that are injected today, at 1 GeV.
  rate: 1.7e32 1/(GeV s)
  # The energy below which nothing is injected, such as `1 GeV`.
  min_energy: null
  # The energy above which nothing is injected, such as `500 TeV`.
  # max_energy: null
  # The energy above which the power law continues with `index_above`.
  # break_energy: null
  # The index above `break_energy`.
  # index_above: null
  # A file with a table of `energy` and `rate`, or the name of a registered spectrum. It replaces the power law, with
  # its cutoff, ends and break.
  spectrum: null
  # The share of `pulsar.spin_down_power` that is injected. If set, it takes the place of `rate`.
  efficiency: null
  # All the energy that was injected until today, such as `1e49 erg`. If set, it takes the place of `rate`.
  total_energy: null
  # How the rate changes with time: `spin_down`, `constant`, a file with a table of `time` since birth and `factor`,
  # or the name of a registered history.
  history: spin_down
  # The time after the birth at which the source turns on.
  start: null
  # The time after the birth at which the source turns off.
  stop: null
  # The radius of a ball, such as a nebula, within which the particles start evenly and in all directions. By default
  # the source is a point. See docs/radial_medium.md.
  radius: null

# Particles that are injected in one instant, with the spectrum under `injection`. Results give them beside continuous
# injection.
burst:
  # The number of particles per energy, at 1 GeV.
  amount: 1e42 1/GeV
  # How long ago the burst was seen. `[]` computes no bursts, which saves time.
  ages: [5 yr, 10 yr, 50 yr, 1 kyr]

# The diffusion coefficient, D(E) = coefficient (E/reference_energy)^index. The mean free path is 3D/c.
diffusion:
  # The diffusion coefficient at `reference_energy`. With two zones it is the inner one, and with a mean field the one
  # along it.
  coefficient: 2e27 cm2/s
  # The energy at which `coefficient` holds. Papers on TeV halos often use 100 TeV.
  reference_energy: 1 GeV
  # The power of the energy, which is 1/3 for Kolmogorov turbulence.
  index: 1/3
  # For two zones, the radius of the inner one. See docs/radial_medium.md.
  zone_radius: null
  # The diffusion coefficient outside `zone_radius`, from 1e-3 to 1e6 times the inner one.
  outer_coefficient: null
  # For a smooth zone, the radius at which D reaches `outer_coefficient`. From `zone_radius` to here, ln D is linear
  # in the radius.
  transition_radius: null
  # A file with a table of `radius` and `factor` on D, in place of a zone. ln `factor` is linear in the radius, and
  # constant past the ends.
  profile: null
  # For a mean magnetic field, the diffusion coefficient across it over that along it. Papers write it as the fourth
  # power of the Alfvénic Mach number. See docs/mean_field.md.
  perpendicular_ratio: null
  # The angle between the mean field and the line of sight.
  field_inclination: 90 deg
  # The position angle of the mean field's nearer end, east of north.
  field_position_angle: 0 deg

# How the particles lose energy.
losses:
  # The loss law. `klein_nishina` computes the electrons' synchrotron and inverse-Compton losses in `medium`.
  # `quadratic` is b0 E^2, as in the paper, and is the default if you set `b0`. `hadronic` is that of protons.
  # model: klein_nishina
  # The factor of the quadratic loss law.
  # b0: 2.3e-17 1/(GeV s)
  # Whether to smooth single collisions into a steady loss, as most published work does. The law `quadratic` is steady
  # by its nature.
  continuous: false

# The fields in which electrons radiate, and the gas that protons hit. They make the photons, and the losses unless
# those are `quadratic`.
medium:
  # The strength of the magnetic field.
  magnetic_field: 3 uG
  # The light that electrons scatter. Each field is a black body of some `temperature`, scaled to an `energy_density`.
  # Both can be swept or fitted, as in `medium.photon_fields.1.temperature`, counting from 0. The defaults are the
  # CMB, infrared light and starlight.
  photon_fields:
    - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
    - {temperature: 20 K, energy_density: 0.3 eV/cm3}
    - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
  # The number density of hydrogen nuclei, for protons.
  gas_density: 1 /cm3
  # A file with a table of `radius` and `factor` on `gas_density`, as for a cavity in a shell. The factor is linear in
  # the radius, may be 0, and is constant past the ends. See docs/radial_medium.md.
  gas_profile: null
  # The number of helium nuclei for each hydrogen nucleus.
  helium_per_hydrogen: 0.1

# The transport models, and where to compute the particles' density.
halo:
  # The transport models, also for photons and fits. `small_angle` is the one that the default leaves out. See
  # docs/model.md.
  models: [random_flight, gaussian, juttner, recchia]
  # The particles' energies in halo.nc.
  energies: [10 TeV, 100 TeV]
  # Their distances from the source in halo.nc.
  radii: {start: 0.01 pc, stop: 300 pc, points: 120, spacing: log}
  # When `random_flight` and `small_angle` come from the simulation: with `auto` wherever the convolution may be off
  # by more than 1%, or `always`, or `never`, which warns there instead. See docs/halo_simulation.md.
  simulate: auto
  # The seed of that simulation. It fixes the result for any number of workers.
  seed: 1
  # The bound on one such simulation, which otherwise runs until its errors are below 1%. A step is a flight, a
  # collision or a sample, and 1e9 of them take about a minute on one core.
  max_steps: 1000000000

# The photons, and the particles at Earth. They are part of a run only with this section, or in a survey.
# gamma:
#   # `beamed` photons follow their particle's direction, and `isotropic` ones do not. Only `random_flight` and
#   # `small_angle` can be beamed.
#   emission: beamed
#   # The emission processes, whose photons are summed: `inverse_compton` and `synchrotron` for electrons, and
#   # `pion_decay` for protons. By default they are all of the particles' own that have a field in `medium`.
#   # processes: [inverse_compton, synchrotron]
#   # Whether gamma rays are absorbed on their way, by making pairs on `medium.photon_fields`.
#   absorption: true
#   # Whether to add the protons' neutrinos of all flavours, at the same energies.
#   neutrinos: false
#   # The photon energies.
#   energies: [5 TeV, 20 TeV, 50 TeV]
#   # The angles from the pulsar at which to give the surface brightness.
#   angles: {start: 0.05 deg, stop: 10 deg, points: 60, spacing: log}
#   # The radii of the circles around the pulsar in which to give the flux.
#   apertures: [2.6 deg, 11 deg]
#   # The energies at which to give the flux of particles at Earth.
#   electron_energies: {start: 10 GeV, stop: 100 TeV, points: 41, spacing: log}
#   # A factor on the density of every internal grid. Raise it if a result warns that finer grids change it.
#   resolution: 1
#   # The FITS cube, which has an image at each photon energy.
#   template:
#     # The transport model. By default it is an exact one if `halo.models` has one, and otherwise the first there.
#     model: null
#     # The half-width of the image. By default it is the largest of `gamma.angles` and `gamma.apertures`, up to 60 deg.
#     radius: null
#     # The width of a pixel. By default it is 1/200 of the radius.
#     pixel_size: null
#     # The photon energies of the planes. By default they are `gamma.energies`.
#     energies: []

# Measured tables, each under a NAME of your choice. See docs/observations.md.
# observations:
#   NAME:
#     # The table's file, relative to the config file. Without one, the keys below make a single row.
#     file: null
#     # The name or number of the table, in a file with several. By default it is the only one with our columns.
#     hdu: null
#     # Which of the file's columns holds each of ours, by its name or its position from 1, as in `{theta: dist_deg}`.
#     # With null a column is ignored, and a list of errors is added in quadrature.
#     columns: {}
#     # The units of our columns, where the file gives none or wrong ones, as in `{flux: 1e-12 erg/(cm2 s)}`. A value's
#     # unit also serves its errors and its limit.
#     units: {}
#     # The rows to keep. Each column gets a value, a list of values, or a range such as `{min: 20 GeV}`.
#     where: {}
#     # `gaussian`, `disk` or `point`, if the row has the flux of that shape as it was fitted to the counts, and perhaps
#     # a width, an index and a position.
#     template: null
#     # The radius of a `template` that is a disk, or the σ of a Gaussian whose width was held fixed.
#     radius: null
#     # The right ascension of a `template`'s centre.
#     right_ascension: null
#     # Its declination.
#     declination: null
#     # The 1σ error of that centre along each axis. Without it, the centre counts as held fixed in the fit. With a
#     # `catalogue`, it is added in quadrature to the catalogue's.
#     position_error: null
#     # `1LHAASO`, `HGPS`, `3HWC` or `2HWC`, if the `file` is that catalogue of gamma-ray sources.
#     catalogue: null
#     # The name of the `catalogue`'s entry. By default it is the one at the pulsar.
#     source: null
#     # The one detector of a `catalogue` to take, such as `KM2A`. By default all are taken.
#     detector: null
#     # What is not compared of a `catalogue`'s entry: any of `sigma`, `index` and `position`.
#     ignore: []
#     # What was measured: `photons`, `neutrinos` of all flavours, or at Earth `positrons`, `leptons` of both charges,
#     # or `protons`.
#     particles: photons
#     # In a survey, the pulsar whose photons or neutrinos these are. Particles at Earth are those of all pulsars.
#     pulsar: null
#     # Whether the halo may give less than these values, but not more. That suits a flux to which other sources add.
#     ceiling: false
#     # The error of one unknown factor on all rows, such as `20%`.
#     scale_error: 0.0
#     # The one-sided confidence level of upper limits. By default it is the table's, or else 95%.
#     confidence: null
#     # The point spread function: the 68% radius of a Gaussian, such as `0.3 deg`, or a file.
#     psf: null
#     # The edges of adjoining rings, one more than there are rows.
#     ring_edges: []
#     # The angle from the pulsar, for a surface brightness. This key and all below stand for a column that is the same
#     # in every row.
#     theta: null
#     # The inner radius of a ring.
#     theta_min: null
#     # The outer radius of a ring or an aperture.
#     theta_max: null
#     # The position angle at which a sector begins, east of north.
#     phi_min: null
#     # The position angle at which it ends.
#     phi_max: null
#     # The solid angle of a box, whose flux is the surface brightness times this.
#     solid_angle: null
#     # The energy of a differential flux.
#     e_ref: null
#     # The lower end of an energy band.
#     e_min: null
#     # Its upper end. Without one, a flux is that of all energies above `e_min`.
#     e_max: null
#     # Whether the rows are upper limits.
#     is_ul: null
#     # The differential flux dN/dE at `e_ref`. With a solid angle in its unit it is a surface brightness.
#     dnde: null
#     # Its error, also as a share such as `10%`.
#     dnde_err: null
#     # Its downward error.
#     dnde_errn: null
#     # Its upward error.
#     dnde_errp: null
#     # The lower end of its error bar.
#     dnde_min: null
#     # The upper end of its error bar.
#     dnde_max: null
#     # Its upper limit.
#     dnde_ul: null
#     # The same flux times the square of the energy. It takes the same endings as `dnde`.
#     e2dnde: null
#     # The flux of particles from `e_min` to `e_max`. It takes the same endings as `dnde`.
#     flux: null
#     # The flux of energy from `e_min` to `e_max`. It takes the same endings as `dnde`.
#     eflux: null
#     # The width of a `template`, which may also be named `r39`. It takes the same endings as `dnde`.
#     sigma: null
#     # The photon index of a `template`. It takes the same endings as `dnde`.
#     index: null

# A fit of each of `halo.models` to all observations. It runs only if this section is present. See docs/fitting.md.
# fit:
#   # The free parameters, with their priors. Up to 12 of the keys that can be swept may be free. A prior is uniform, as
#   # in `{min: 1.2, max: 2.8}`; uniform in the logarithm, if you add `prior: log`; or normal, as in `{mean: 2.2, sigma:
#   # 0.1}`. A prior of the pulsar's distance, age or power may lie around its own value, as in `{mean: catalogue,
#   # sigma: 30%}`.
#   parameters:
#     diffusion.coefficient: {max: 1e31 cm2/s, min: 1e26 cm2/s, prior: log}
#     injection.index: {mean: 2.2, sigma: 0.1}
#   # Whether each pulsar of a survey gets a fit of its own. Otherwise they share every free parameter. See
#   # docs/population.md.
#   per_pulsar: false
#   # Whether to sample the posterior. If false, there is only the best fit, with its errors.
#   posterior: true
#   # The seed of the sampler. It fixes the result for any number of workers.
#   seed: 1
#   # The sampler's effort. More give a smoother posterior, and take longer.
#   live_points: 300

# A Monte Carlo check of the halo, with the photon energies and apertures of `gamma`. It is part of a run only if this
# section is present. See docs/halo_simulation.md.
# halo_simulation:
#   # `random_flight` or `small_angle`. Its scattering law is simulated, and its usual result is checked.
#   model: random_flight
#   # The number of simulated particles. Errors fall as its square root. A run with more builds on the earlier one, if
#   # that had a multiple of 2000.
#   particles: 200000
#   # The seed of the random numbers. It fixes the result for any number of workers, and all points of a sweep share it.
#   seed: 1
#   # The radii between which particles are counted.
#   shell_edges: {start: 0.3 pc, stop: 300 pc, points: 13, spacing: log}
#   # The energies between which particles are counted.
#   energy_edges: [10 TeV, 30 TeV, 100 TeV]
#   # Rising position angles, east of north, between which photons are also counted. They may be negative or pass 360
#   # deg, and span at most a turn. With a mean field, the default is four quadrants from -45 deg.
#   sector_edges: []

# The energies at which a survey's table and figures compare its pulsars. The nearest ones of the grids under `gamma`
# count.
survey:
  # The photon energy. By default it is the middle one of `gamma.energies`.
  photon_energy: null
  # The energy of the positrons at Earth.
  positron_energy: 500 GeV

# Where the work runs. No result depends on this section. See docs/cluster.md.
execution:
  # The number of points of a sweep in one job.
  batch_size: 200
  # The most Dask workers that a job starts on its own cores.
  threads: 8
  # The address of a running Dask scheduler to use instead, such as `tls://node7:8786`.
  scheduler: null
  # Or Dask workers in batch jobs of their own, which dask-jobqueue submits.
  # jobqueue:
  #   # The batch system: `slurm`, `pbs`, `htcondor`, `sge` or `lsf`.
  #   system: slurm
  #   # The number of batch jobs, for each of the workflow's own jobs that is running.
  #   jobs: 2
  #   # The number of workers in each batch job.
  #   cores: 4
  #   # The memory of each batch job. A worker needs about 0.5 GB.
  #   memory: 4 GB
  #   # The time limit of each batch job, as `01:00:00` or with days as `1-12:00:00`.
  #   walltime: '01:00:00'
  #   # The queue or partition.
  #   queue: null
  #   # The account to charge.
  #   account: null
  #   # For Grid Engine, a parallel environment that keeps all slots on one host.
  #   parallel_environment: smp
  #   # A network interface that the nodes can reach, such as `ib0`. By default the scheduler listens on all.
  #   interface: null
  #   # More lines for the job script, such as `--qos=short`. For HTCondor, write `name = value`.
  #   directives: []
  #   # How long a stage may be without any worker before it fails.
  #   wait_minutes: 240

# Keys with a grid of values each, such as `{pulsar.age: [100 kyr, 342 kyr]}`. Results are computed for every
# combination.
sweep: {}
