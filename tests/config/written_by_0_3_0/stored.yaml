halo:
  config:
    pulsar: {age: 342000 yr, spin_down_time: 10000 yr, braking_index: 3.0}
    injection: {particles: electrons, index: 1.0, cutoff: 133000 GeV, cutoff_index: 2.0, rate: 1.7e+32 1/(GeV s),
      min_energy: null, max_energy: 1000000 GeV, break_energy: null, index_above: null, spectrum: null, efficiency: null,
      total_energy: null, history: spin_down, start: null, stop: null}
    burst:
      amount: 1e+42 1/GeV
      ages: []
    diffusion: {coefficient: 2e+27 cm2/s, reference_energy: 1 GeV, index: 0.333333333333, zone_radius: null, outer_coefficient: null,
      perpendicular_ratio: null}
    losses: {model: quadratic, b0: 2.3e-17 1/(GeV s)}
    halo:
      models: [random_flight]
      energies: [200000 GeV]
      radii: [3 pc]
  values: [6.714478058850723e-24]
gamma:
  config:
    pulsar: {age: 342000 yr, spin_down_time: 10000 yr, braking_index: 3.0, distance: 8000 pc, proper_motion_ra: 0
        mas/yr, proper_motion_dec: 0 mas/yr}
    injection: {particles: electrons, index: 1.0, cutoff: 2000000 GeV, cutoff_index: 2.0, rate: 1.7e+32 1/(GeV s),
      min_energy: null, max_energy: null, break_energy: null, index_above: null, spectrum: null, efficiency: null,
      total_energy: null, history: spin_down, start: null, stop: null}
    burst:
      amount: 1e+42 1/GeV
      ages: []
    diffusion: {coefficient: 1e+26 cm2/s, reference_energy: 1 GeV, index: 0.333333333333, zone_radius: null, outer_coefficient: null,
      perpendicular_ratio: null}
    losses: {model: quadratic, b0: 2.3e-17 1/(GeV s)}
    medium:
      photon_fields:
      - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      - {temperature: 20 K, energy_density: 0.3 eV/cm3}
      - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
    halo:
      models: [random_flight]
    gamma:
      emission: beamed
      processes: [inverse_compton]
      absorption: false
      neutrinos: false
      energies: [1e-06 GeV, 500000 GeV]
      angles: [0.01 deg]
      apertures: [1 deg]
      electron_energies: {start: 10 GeV, stop: 100000 GeV, points: 41, spacing: log}
      resolution: 1.0
  values: [4.0242526619311904e-05, 2.322965290718216e-21]
prediction:
  config:
    pulsar: {age: 342000 yr, spin_down_time: 10000 yr, braking_index: 3.0, distance: 8000 pc, proper_motion_ra: 0
        mas/yr, proper_motion_dec: 0 mas/yr}
    injection: {particles: electrons, index: 1.0, cutoff: 2000000 GeV, cutoff_index: 2.0, rate: 1.7e+32 1/(GeV s),
      min_energy: null, max_energy: null, break_energy: null, index_above: null, spectrum: null, efficiency: null,
      total_energy: null, history: spin_down, start: null, stop: null}
    diffusion: {coefficient: 1e+26 cm2/s, reference_energy: 1 GeV, index: 0.333333333333, zone_radius: null, outer_coefficient: null,
      perpendicular_ratio: null}
    losses: {model: quadratic, b0: 2.3e-17 1/(GeV s)}
    medium:
      photon_fields:
      - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      - {temperature: 20 K, energy_density: 0.3 eV/cm3}
      - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
    halo:
      models: [random_flight]
    gamma:
      emission: beamed
      processes: [inverse_compton]
      absorption: false
      resolution: 1.0
    observations:
      point: {particles: photons, ceiling: false, scale_error: 0.0, e_ref: 500000 GeV, dnde: 1e-22 1/(GeV cm2 s),
        dnde_err: 1e-23 1/(GeV cm2 s)}
  values: [2.322741151015752e-21]
fit:
  config:
    pulsar: {age: 342000 yr, spin_down_time: 10000 yr, braking_index: 3.0, distance: 8000 pc, proper_motion_ra: 0
        mas/yr, proper_motion_dec: 0 mas/yr}
    injection: {particles: electrons, index: 1.0, cutoff: 2000000 GeV, cutoff_index: 2.0, min_energy: null, max_energy: null,
      break_energy: null, index_above: null, spectrum: null, efficiency: null, total_energy: null, history: spin_down,
      start: null, stop: null}
    diffusion: {coefficient: 1e+26 cm2/s, reference_energy: 1 GeV, index: 0.333333333333, zone_radius: null, outer_coefficient: null,
      perpendicular_ratio: null}
    losses: {model: quadratic, b0: 2.3e-17 1/(GeV s)}
    medium:
      photon_fields:
      - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      - {temperature: 20 K, energy_density: 0.3 eV/cm3}
      - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
    halo:
      models: [random_flight]
    gamma:
      emission: beamed
      processes: [inverse_compton]
      absorption: false
      resolution: 1.0
    observations:
      point: {particles: photons, ceiling: false, scale_error: 0.0, e_ref: 500000 GeV, dnde: 1e-22 1/(GeV cm2 s),
        dnde_err: 1e-23 1/(GeV cm2 s)}
    fit:
      parameters:
        injection.rate: {min: 1e+25 1/(GeV s), max: 1e+40 1/(GeV s), prior: log}
      posterior: false
      seed: 1
      live_points: 300
  values: [7.318938656855387e+30]
cube:
  config:
    pulsar: {age: 342000 yr, spin_down_time: 10000 yr, braking_index: 3.0, distance: 8000 pc, right_ascension: 98.476
        deg, declination: 17.77 deg, proper_motion_ra: 0 mas/yr, proper_motion_dec: 0 mas/yr}
    injection: {particles: electrons, index: 1.0, cutoff: 2000000 GeV, cutoff_index: 2.0, rate: 1.7e+32 1/(GeV s),
      min_energy: null, max_energy: null, break_energy: null, index_above: null, spectrum: null, efficiency: null,
      total_energy: null, history: spin_down, start: null, stop: null}
    diffusion: {coefficient: 1e+26 cm2/s, reference_energy: 1 GeV, index: 0.333333333333, zone_radius: null, outer_coefficient: null,
      perpendicular_ratio: null}
    losses: {model: quadratic, b0: 2.3e-17 1/(GeV s)}
    medium:
      photon_fields:
      - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      - {temperature: 20 K, energy_density: 0.3 eV/cm3}
      - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
    gamma:
      emission: beamed
      processes: [inverse_compton]
      absorption: false
      resolution: 1.0
simulation:
  config:
    pulsar: {age: 342000 yr, spin_down_time: 10000 yr, braking_index: 3.0, distance: 8000 pc, proper_motion_ra: 0
        mas/yr, proper_motion_dec: 0 mas/yr}
    injection: {particles: electrons, index: 1.0, cutoff: 2000000 GeV, cutoff_index: 2.0, rate: 1.7e+32 1/(GeV s),
      min_energy: null, max_energy: null, break_energy: null, index_above: null, spectrum: null, efficiency: null,
      total_energy: null, history: spin_down, start: null, stop: null}
    diffusion: {coefficient: 1e+26 cm2/s, reference_energy: 1 GeV, index: 0.333333333333, zone_radius: null, outer_coefficient: null,
      perpendicular_ratio: null}
    losses: {model: quadratic, b0: 2.3e-17 1/(GeV s)}
    medium:
      photon_fields:
      - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      - {temperature: 20 K, energy_density: 0.3 eV/cm3}
      - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
    gamma:
      emission: beamed
      processes: [inverse_compton]
      absorption: false
      neutrinos: false
      energies: [5000 GeV, 20000 GeV, 50000 GeV]
      apertures: [2.6 deg, 11 deg]
      resolution: 1.0
    halo_simulation:
      model: random_flight
      particles: 200000
      seed: 1
      shell_edges: {start: 0.3 pc, stop: 300 pc, points: 13, spacing: log}
      energy_edges: [10000 GeV, 30000 GeV, 100000 GeV]
      sector_edges: []
resolved:
  config:
    output: results
    propagator:
      scattering_time: 10 yr
      speed: 299792458 m/s
      scattering: isotropic
      dimension: 3
      solver: fourier_laplace
      times: [5 yr, 10 yr, 20 yr, 50 yr, 100 yr, 200 yr]
      radii: {start: 0 pc, stop: 62 pc, points: 6201, spacing: linear}
      stehfest: {digits: 25, hankel_nodes: 3200, hankel_step: 0.001, wavenumbers: 500}
    monte_carlo: {particles: 200000, seed: 1, bins: 60}
    pulsar: {name: null, age: 342000 yr, spin_down_time: 10000 yr, braking_index: 3.0, distance: 8000 pc, spin_down_power: 3.2e+34
        erg/s, right_ascension: 98.476 deg, declination: 17.77 deg, proper_motion_ra: 0 mas/yr, proper_motion_dec: 0
        mas/yr}
    catalogue: {}
    injection: {particles: electrons, index: 1.0, cutoff: 2000000 GeV, cutoff_index: 2.0, rate: 1.7e+32 1/(GeV s),
      min_energy: null, max_energy: null, break_energy: null, index_above: null, spectrum: null, efficiency: null,
      total_energy: null, history: spin_down, start: null, stop: null}
    burst:
      amount: 1e+42 1/GeV
      ages: []
    diffusion: {coefficient: 1e+26 cm2/s, reference_energy: 1 GeV, index: 0.333333333333, zone_radius: null, outer_coefficient: null,
      perpendicular_ratio: null, field_inclination: 90 deg, field_position_angle: 0 deg}
    losses: {model: quadratic, b0: 2.3e-17 1/(GeV s)}
    medium:
      magnetic_field: 3 uG
      photon_fields:
      - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      - {temperature: 20 K, energy_density: 0.3 eV/cm3}
      - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
      gas_density: 1 1/cm3
      helium_per_hydrogen: 0.1
    halo:
      models: [random_flight]
      energies: [200000 GeV]
      radii: [3 pc]
    gamma: null
    observations:
      point: {particles: photons, ceiling: false, scale_error: 0.0, e_ref: 500000 GeV, dnde: 1e-22 1/(GeV cm2 s),
        dnde_err: 1e-23 1/(GeV cm2 s)}
    fit: null
    halo_simulation: null
    survey: {photon_energy: null, positron_energy: 500 GeV}
    execution: {batch_size: 200, threads: 8, scheduler: null, jobqueue: null}
    sweep: {}
resolved_protons:
  config:
    output: results
    propagator:
      scattering_time: 10 yr
      speed: 299792458 m/s
      scattering: isotropic
      dimension: 3
      solver: fourier_laplace
      times: [5 yr, 10 yr, 20 yr, 50 yr, 100 yr, 200 yr]
      radii: {start: 0 pc, stop: 62 pc, points: 6201, spacing: linear}
      stehfest: {digits: 25, hankel_nodes: 3200, hankel_step: 0.001, wavenumbers: 500}
    monte_carlo: {particles: 200000, seed: 1, bins: 60}
    pulsar: {name: null, age: 342000 yr, spin_down_time: 10000 yr, braking_index: 3.0, distance: 250 pc, spin_down_power: 3.2e+34
        erg/s, right_ascension: 98.476 deg, declination: 17.77 deg, proper_motion_ra: 0 mas/yr, proper_motion_dec: 0
        mas/yr}
    catalogue: {}
    injection: {particles: protons, index: 1.0, cutoff: 133000 GeV, cutoff_index: 2.0, rate: 1.7e+32 1/(GeV s),
      min_energy: null, max_energy: null, break_energy: null, index_above: null, spectrum: null, efficiency: null,
      total_energy: null, history: spin_down, start: null, stop: null}
    burst:
      amount: 1e+42 1/GeV
      ages: [5 yr, 10 yr, 50 yr, 1000 yr]
    diffusion: {coefficient: 2e+27 cm2/s, reference_energy: 1 GeV, index: 0.333333333333, zone_radius: null, outer_coefficient: null,
      perpendicular_ratio: null, field_inclination: 90 deg, field_position_angle: 0 deg}
    losses: {model: hadronic, b0: 2.3e-17 1/(GeV s)}
    medium:
      magnetic_field: 3 uG
      photon_fields:
      - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      - {temperature: 20 K, energy_density: 0.3 eV/cm3}
      - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
      gas_density: 1 1/cm3
      helium_per_hydrogen: 0.1
    halo:
      models: [random_flight, gaussian, juttner, recchia]
      energies: [10000 GeV, 100000 GeV]
      radii: {start: 0.01 pc, stop: 300 pc, points: 120, spacing: log}
    gamma: null
    observations: {}
    fit:
      parameters:
        injection.max_energy: {min: 300000 GeV, max: 10000000 GeV, prior: log}
      posterior: true
      seed: 1
      live_points: 300
    halo_simulation:
      model: random_flight
      particles: 200000
      seed: 1
      shell_edges: {start: 0.3 pc, stop: 300 pc, points: 13, spacing: log}
      energy_edges: [10000 GeV, 30000 GeV, 100000 GeV]
      sector_edges: []
    survey: {photon_energy: null, positron_energy: 500 GeV}
    execution: {batch_size: 200, threads: 8, scheduler: null, jobqueue: null}
    sweep: {}
init:
  config:
    output: results
    propagator:
      scattering_time: 10 yr
      speed: 299792458 m/s
      scattering: isotropic
      dimension: 3
      solver: fourier_laplace
      times: [5 yr, 10 yr, 20 yr, 50 yr, 100 yr, 200 yr]
      radii: {start: 0 pc, stop: 62 pc, points: 6201, spacing: linear}
      stehfest: {digits: 25, hankel_nodes: 3200, hankel_step: 0.001, wavenumbers: 500}
    monte_carlo: {particles: 200000, seed: 1, bins: 60}
    pulsar: {name: null, spin_down_time: 10 kyr, braking_index: 3}
    injection: {particles: electrons, index: 1.0, cutoff: 133 TeV, cutoff_index: 2, rate: 1.7e32 1/(GeV s), min_energy: null,
      max_energy: null, break_energy: null, index_above: null, spectrum: null, efficiency: null, total_energy: null,
      history: spin_down, start: null, stop: null}
    burst:
      amount: 1e42 1/GeV
      ages: [5 yr, 10 yr, 50 yr, 1 kyr]
    diffusion: {coefficient: 2e27 cm2/s, reference_energy: 1 GeV, index: 1/3, zone_radius: null, outer_coefficient: null,
      perpendicular_ratio: null, field_inclination: 90 deg, field_position_angle: 0 deg}
    losses: {model: quadratic, b0: 2.3e-17 1/(GeV s)}
    medium:
      magnetic_field: 3 uG
      photon_fields:
      - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      - {temperature: 20 K, energy_density: 0.3 eV/cm3}
      - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
      gas_density: 1 /cm3
      helium_per_hydrogen: 0.1
    halo:
      models: [random_flight, gaussian, juttner, recchia]
      energies: [10 TeV, 100 TeV]
      radii: {start: 0.01 pc, stop: 300 pc, points: 120, spacing: log}
    survey: {photon_energy: null, positron_energy: 500 GeV}
    execution: {batch_size: 200, threads: 8, scheduler: null}
    sweep: {}
gammapy:
  model:
    name: halo
    type: SubluminalHaloSkyModel
    spectral:
      type: SubluminalHaloSpectralModel
      parameters:
      - {name: pulsar_age, value: 342000.0, unit: yr, error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: pulsar_spin_down_time, value: 10000.0, unit: yr, error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: pulsar_braking_index, value: 3.0, unit: '', error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: pulsar_distance, value: 8000.0, unit: pc, error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: pulsar_proper_motion_ra, value: 0.0, unit: mas yr-1, error: 0, min: .nan, max: .nan, frozen: true,
        interp: lin, scale_method: scale10, scale_transform: lin}
      - {name: pulsar_proper_motion_dec, value: 0.0, unit: mas yr-1, error: 0, min: .nan, max: .nan, frozen: true,
        interp: lin, scale_method: scale10, scale_transform: lin}
      - {name: injection_index, value: 1.0, unit: '', error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: injection_cutoff, value: 2000000.0, unit: GeV, error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: injection_cutoff_index, value: 2.0, unit: '', error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: injection_rate, value: 1.7e+32, unit: GeV-1 s-1, error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: diffusion_coefficient, value: 1.0e+26, unit: cm2 s-1, error: 0, min: .nan, max: .nan, frozen: true,
        interp: lin, scale_method: scale10, scale_transform: lin}
      - {name: diffusion_reference_energy, value: 1.0, unit: GeV, error: 0, min: .nan, max: .nan, frozen: true,
        interp: lin, scale_method: scale10, scale_transform: lin}
      - {name: diffusion_index, value: 0.333333333333, unit: '', error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: losses_b0, value: 2.3e-17, unit: GeV-1 s-1, error: 0, min: .nan, max: .nan, frozen: true, interp: lin,
        scale_method: scale10, scale_transform: lin}
      - {name: medium_photon_fields_0_temperature, value: 2.7, unit: K, error: 0, min: .nan, max: .nan, frozen: true,
        interp: lin, scale_method: scale10, scale_transform: lin}
      - {name: medium_photon_fields_0_energy_density, value: 0.26, unit: eV cm-3, error: 0, min: .nan, max: .nan,
        frozen: true, interp: lin, scale_method: scale10, scale_transform: lin}
      - {name: medium_photon_fields_1_temperature, value: 20.0, unit: K, error: 0, min: .nan, max: .nan, frozen: true,
        interp: lin, scale_method: scale10, scale_transform: lin}
      - {name: medium_photon_fields_1_energy_density, value: 0.3, unit: eV cm-3, error: 0, min: .nan, max: .nan,
        frozen: true, interp: lin, scale_method: scale10, scale_transform: lin}
      - {name: medium_photon_fields_2_temperature, value: 5000.0, unit: K, error: 0, min: .nan, max: .nan, frozen: true,
        interp: lin, scale_method: scale10, scale_transform: lin}
      - {name: medium_photon_fields_2_energy_density, value: 0.3, unit: eV cm-3, error: 0, min: .nan, max: .nan,
        frozen: true, interp: lin, scale_method: scale10, scale_transform: lin}
      model: random_flight
      config:
        pulsar: {age: 342000 yr, spin_down_time: 10000 yr, braking_index: 3.0, distance: 8000 pc, proper_motion_ra: 0
            mas/yr, proper_motion_dec: 0 mas/yr}
        injection: {particles: electrons, index: 1.0, cutoff: 2000000 GeV, cutoff_index: 2.0, rate: 1.7e+32 1/(GeV
            s), min_energy: null, max_energy: null, break_energy: null, index_above: null, spectrum: null, efficiency: null,
          total_energy: null, history: spin_down, start: null, stop: null}
        diffusion: {coefficient: 1e+26 cm2/s, reference_energy: 1 GeV, index: 0.333333333333, zone_radius: null,
          outer_coefficient: null, perpendicular_ratio: null}
        losses: {model: quadratic, b0: 2.3e-17 1/(GeV s)}
        medium:
          photon_fields:
          - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
          - {temperature: 20 K, energy_density: 0.3 eV/cm3}
          - {temperature: 5000 K, energy_density: 0.3 eV/cm3}
        gamma:
          emission: beamed
          processes: [inverse_compton]
          absorption: false
          resolution: 1.0
      free: []
    spatial:
      type: SubluminalHaloSpatialModel
      frame: icrs
      parameters:
      - {name: lon_0, value: 98.476, unit: deg, error: 0, min: .nan, max: .nan, frozen: true, interp: lin, scale_method: scale10,
        scale_transform: lin}
      - {name: lat_0, value: 17.77, unit: deg, error: 0, min: -90.0, max: 90.0, frozen: true, interp: lin, scale_method: scale10,
        scale_transform: lin}
  values: [2.3228933294711015e-21]
