# A few rows of each reference table, with its origin. tests/reference.py reads them.
tables:
  # Scattered 3D density for v = λ = 1: r, ρ. From William Bennett's transport benchmarks (MIT licence, 2022):
  # point_source_t=5_2.hdf5 in wbennett39/moving_mesh_radiative_transfer (0694f8d). Good to 1e-10.
  bennett_point_t5:
    - [0.5010029038076153, 0.011561508235475838]
    - [2.5050105190380765, 0.004603171069076041]
    - [4.509018134268538, 0.0003575113921000935]
    - [4.989979961923848, 0.0001584099762750786]

  # Likewise, from point_source_t=10.hdf5 in wbennett39/transport_benchmarks (8ced48a).
  bennett_point_t10:
    - [1.0101019090909091, 0.0036751936795361086]
    - [5.050505545454546, 0.0005457258556818031]
    - [9.090909181818182, 2.3974414835377456e-06]
    - [9.898989909090908, 3.2572258995683436e-07]

  # Inverse-Compton E²dN/dE in erg/(cm² s): TeV, then GAMERA (4d47530) and naima 0.10.4, which agree to 0.2%.
  ic_sed_gamera_naima:
    - [0.1, 1.36588768e-11, 1.36765415e-11]
    - [1.58489319, 3.13803207e-11, 3.14211181e-11]
    - [25.1188643, 3.70456214e-11, 3.70900634e-11]
    - [100.0, 1.93877629e-11, 1.94077126e-11]

  # Small-angle density: t, r, ρ. From Spakowitz's worm-like chain code, ajspakow/wlcstat (57cfed1).
  # Good to 4e-7 of the peak.
  small_angle_wlcstat:
    - [20.0, 1.0, 0.00118172751]
    - [20.0, 6.0, 0.000357218809]
    - [20.0, 12.0, 2.89105147e-06]
    - [10.0, 0.5, 0.00316121498]
    - [10.0, 4.0, 0.00123237025]
    - [10.0, 7.0, 5.87939226e-05]

  # The rest were computed for this project, by code that shares nothing with the package.
  # Scattered 3D density: t, r, ρ. The single integral in 40-digit arithmetic; good to 1e-14.
  propagator_3d:
    - [1.0e-06, 5.0e-07, 174849575574.0818]
    - [0.1, 0.09, 24.38018722178793]
    - [1.0, 0.999999, 0.4247453738451086]
    - [5.0, 2.5, 0.00462157727288966]
    - [30.0, 27.0, 2.413662148915694e-13]
    - [100.0, 30.0, 1.252184678638797e-07]
    - [1000.0, 100.0, 2.01873738934427e-09]
    - [100000.0, 3162.27766, 9.770043397553384e-42]
    - [1000000000.0, 100000.0, 2.040132936168421e-18]

  # Electrons per cm³ and GeV with the default config: GeV, pc, then random flight, Gaussian, Jüttner and Recchia.
  # Good to 1e-7.
  halo_continuous:
    - [100.0, 0.1, 7.78381059e-17, 4.7749319e-17, 7.54796214e-17, 6.15430866e-17]
    - [10000.0, 3.0, 3.48693872e-21, 3.44732345e-21, 3.53698189e-21, 3.58389541e-21]
    - [100000.0, 0.01, 2.70600126e-18, 2.68291626e-20, 2.69363316e-18, 2.6928536e-18]
    - [100000.0, 100.0, 2.74841211e-25, 2.75340526e-25, 2.74587133e-25, 2.75340526e-25]

  # Its bursts: GeV, yr, pc, then random flight, Gaussian and Jüttner.
  halo_burst:
    - [100000.0, 5.0, 1.5, 6.35668479e-21, 1.57821775e-21, 4.80666683e-20]
    - [100000.0, 5.0, 2.0, 0.0, 1.18759139e-21, 0.0]
    - [100000.0, 50.0, 5.0, 5.5035195e-23, 4.78710516e-23, 5.52390035e-23]
    - [100000.0, 1000.0, 100.0, 2.23976136e-28, 2.54075547e-28, 1.57155766e-28]

  # The Gaussian model's intensity with `edge_geminga`, and no light-travel delay: GeV, deg, 1/(GeV cm² s sr).
  # Good to 1%.
  geminga_gaussian:
    - [5000.0, 0.3, 3.052e-14]
    - [5000.0, 3.0, 6.089e-15]
    - [20000.0, 0.3, 1.58e-15]
    - [20000.0, 3.0, 2.404e-16]
    - [50000.0, 0.3, 1.949e-16]
    - [50000.0, 3.0, 2.224e-17]

  # Small-angle density by matrix exponentials: t, r, ρ. Good to 1e-7.
  small_angle_propagator:
    - [0.3, 0.288, 53.1899141]
    - [1.0, 0.85, 0.488954863]
    - [3.0, 1.5, 0.0132516073]
    - [10.0, 4.0, 0.00123237062]
    - [100.0, 40.0, 2.91852033e-10]

  # Its integral over all t, by a sum of modes: r, ∫ρ dt. Good to 1e-8.
  small_angle_steady:
    - [0.01, 798.561755]
    - [0.1, 8.358665867]
    - [0.5, 0.5210641024]
    - [2.0, 0.119366409]

  # Electrons with a zone of 50 pc, and D 100 times larger outside: GeV, pc, 1/(cm³ GeV). Good to 1e-7.
  two_zones_gaussian:
    - [100.0, 10.0, 3.90753118e-19]
    - [10000.0, 50.0, 2.16091093e-24]
    - [100000.0, 45.0, 6.0793723e-25]
    - [100000.0, 250.0, 6.13046871e-27]

  # A run of OpenMC 0.16.0 for this project: isotropic scattering without losses, with a free path of 1 pc within 10 pc
  # and of 10 pc outside. A shell's radii in pc; its density per pc³ at t = 100 pc/c for 1 particle per pc/c, and the
  # standard error; likewise for a burst of 1 particle, averaged over t = 90 to 100 pc/c.
  two_zones_openmc:
    - [2.5, 4.5, 0.04253, 6.4e-05, 7.7174e-05, 4.9e-07]
    - [7.5, 8.5, 0.0072012, 9.5e-06, 3.3086e-05, 1.9e-07]
    - [9.0, 10.0, 0.0030114, 3.4e-06, 1.7613e-05, 8.8e-08]
    - [10.0, 11.0, 0.0015529, 2.5e-06, 1.1502e-05, 8.4e-08]
    - [16.0, 28.0, 0.00024979, 3.8e-07, 3.9483e-06, 8.3e-09]
    - [32.0, 58.0, 1.3737e-05, 2.2e-08, 4.5993e-07, 9.2e-10]

# Each electron followed with its true cooling, with standard errors. Electrons are integrated over the energy window
# and averaged over shells; beamed photons are per GeV, cm² and s in rings.
simulated_halos:
  small_angle:
    config:
      pulsar: {age: 200000.0 yr, spin_down_time: 10000.0 yr, distance: 280 pc}
      injection: {index: 1.8, cutoff: null, max_energy: 400000.0 GeV, rate: 1 1/(GeV s)}
      diffusion: {coefficient: 8e+29 cm2/s, reference_energy: 100 TeV}
      losses: {b0: 3e-17 1/(GeV s)}
      medium:
        photon_fields:
        - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      burst:
        ages: []
      halo:
        models: [small_angle]
      gamma:
        energies: [15000.0 GeV]
        apertures: [0.1 deg, 0.3 deg, 1 deg, 3 deg, 8 deg, 20 deg, 40 deg]
    energy_window_GeV: [50000.0, 70000.0]
    shell_edges_pc: [1, 3, 10, 30, 80, 200, 500, 1200]
    electrons_per_cm3: [3.4499e-54, 3.9394e-55, 8.8102e-56, 2.856e-56, 8.2687e-57, 1.1705e-57, 2.3811e-59]
    electron_errors: [6.113e-57, 2.2259e-57, 7.8162e-58, 2.0511e-58, 4.0934e-59, 3.4205e-60, 2.0126e-61]
    ring_edges_deg: [0, 0.1, 0.3, 1, 3, 8, 20, 40]
    ring_flux: [6.7539e-55, 8.093e-55, 2.5515e-54, 9.6739e-54, 4.1494e-53, 1.467e-52, 2.5182e-52]
    ring_flux_errors: [1.3405e-57, 1.6015e-57, 4.2597e-57, 3.1338e-56, 1.2539e-55, 4.5723e-55, 6.2445e-55]
    point_source_flux: 0.0
    point_source_error: 0.0
  two_zones:
    config:
      pulsar: {age: 200000.0 yr, spin_down_time: 10000.0 yr, distance: 280 pc}
      injection: {index: 1.8, cutoff: null, max_energy: 400000.0 GeV, rate: 1 1/(GeV s)}
      diffusion: {coefficient: 3e+28 cm2/s, reference_energy: 100 TeV, zone_radius: 25 pc, outer_coefficient: 1.2e+30 cm2/s}
      losses: {b0: 3e-17 1/(GeV s)}
      medium:
        photon_fields:
        - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      burst:
        ages: []
      halo:
        models: [random_flight]
      gamma:
        energies: [40000.0 GeV]
        apertures: [1 deg, 3 deg, 5 deg, 8 deg, 15 deg, 30 deg]
    energy_window_GeV: [50000.0, 70000.0]
    shell_edges_pc: [1, 3, 10, 20, 25, 35, 60, 150, 400]
    electrons_per_cm3: [2.2613e-53, 5.3998e-54, 1.3636e-54, 3.0397e-55, 4.9126e-56, 2.54e-56, 8.9169e-57, 1.8066e-57]
    electron_errors: [8.7194e-56, 2.573e-56, 5.8873e-57, 1.0966e-57, 2.473e-58, 1.3315e-58, 2.9647e-59, 1.6214e-60]
    ring_edges_deg: [0, 1, 3, 5, 8, 15, 30]
    ring_flux: [2.9584e-54, 9.0646e-54, 5.2057e-54, 2.8451e-54, 7.3797e-54, 1.5974e-53]
    ring_flux_errors: [4.8407e-57, 1.7458e-56, 5.2445e-57, 9.4293e-57, 1.2843e-56, 2.2251e-56]
    point_source_flux: 5.1394e-56
    point_source_error: 1.4102e-58

# Photons per GeV, cm² and s along a mean field, with standard errors. Computed for this project by separate code, which
# followed each electron with its true cooling and light-travel time. Rows are rings. Columns are the position angles
# within 45° of the near end, those on both sides summed, and those within 45° of the far end. A beamed photon counted
# if its electron's pitch angle was within 2° of the observer's: allow 1% for that.
mean_field_halos:
  random_flight:
    config:
      pulsar: {age: 300000.0 yr, spin_down_time: 10000.0 yr, distance: 250 pc}
      injection: {index: 1.8, cutoff: null, max_energy: 400000.0 GeV, rate: 1 1/(GeV s)}
      diffusion: {coefficient: 1.5e+30 cm2/s, reference_energy: 100 TeV, perpendicular_ratio: 0.003, field_inclination: 9 deg, field_position_angle: 0 deg}
      losses: {b0: 5e-17 1/(GeV s)}
      medium:
        photon_fields:
        - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      burst:
        ages: []
      halo:
        models: [random_flight]
      gamma:
        energies: [30000.0 GeV]
        apertures: [0.5 deg, 1.5 deg, 4 deg, 9 deg]
    ring_edges_deg: [0, 0.5, 1.5, 4, 9]
    isotropic:
    - [1.672e-54, 2.1392e-54, 1.7024e-54]
    - [5.153e-54, 6.3374e-54, 5.4016e-54]
    - [1.5263e-53, 1.2453e-53, 1.4124e-53]
    - [2.7778e-53, 8.2689e-54, 6.6889e-54]
    isotropic_errors:
    - [2.9296e-57, 3.4544e-57, 2.4668e-57]
    - [8.2834e-57, 8.2927e-57, 7.1497e-57]
    - [1.779e-56, 1.5493e-56, 9.9858e-57]
    - [3.233e-56, 1.4211e-56, 9.1267e-57]
    beamed:
    - [2.1923e-54, 1.2509e-54, 6.8816e-55]
    - [6.8585e-54, 5.1826e-54, 3.4164e-54]
    - [2.0835e-53, 1.1471e-53, 1.026e-53]
    - [3.8819e-53, 8.248e-54, 5.1295e-54]
    beamed_errors:
    - [1.3903e-56, 9.4325e-57, 6.0073e-57]
    - [3.2253e-56, 2.5165e-56, 1.9458e-56]
    - [4.7609e-56, 4.173e-56, 5.1385e-56]
    - [1.2129e-55, 4.2888e-56, 3.2925e-56]
  small_angle:
    config:
      pulsar: {age: 200000.0 yr, spin_down_time: 10000.0 yr, distance: 700 pc}
      injection: {index: 1.8, cutoff: null, max_energy: 400000.0 GeV, rate: 1 1/(GeV s)}
      diffusion: {coefficient: 2e+30 cm2/s, reference_energy: 100 TeV, perpendicular_ratio: 0.01, field_inclination: 35 deg, field_position_angle: 0 deg}
      losses: {b0: 6e-17 1/(GeV s)}
      medium:
        photon_fields:
        - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      burst:
        ages: []
      halo:
        models: [small_angle]
      gamma:
        energies: [40000.0 GeV]
        apertures: [0.4 deg, 1.2 deg, 3 deg, 8 deg]
    ring_edges_deg: [0, 0.4, 1.2, 3, 8]
    isotropic:
    - [8.5041e-56, 7.9028e-56, 8.5026e-56]
    - [2.2908e-55, 2.2036e-55, 2.3189e-55]
    - [6.0758e-55, 3.1869e-55, 6.085e-55]
    - [1.2987e-54, 9.5779e-56, 1.063e-54]
    isotropic_errors:
    - [1.5653e-58, 1.6489e-58, 1.1995e-58]
    - [2.3375e-58, 4.8334e-58, 3.752e-58]
    - [1.072e-57, 7.5263e-58, 9.0828e-58]
    - [1.5841e-57, 4.0848e-58, 1.3861e-57]
    beamed:
    - [1.1165e-55, 3.7158e-56, 1.5736e-56]
    - [3.4461e-55, 1.9035e-55, 1.0584e-55]
    - [8.7195e-55, 3.0092e-55, 3.6056e-55]
    - [1.8168e-54, 9.3457e-56, 6.3339e-55]
    beamed_errors:
    - [3.0454e-58, 1.9804e-58, 1.2266e-58]
    - [3.9099e-58, 6.6556e-58, 4.0062e-58]
    - [1.754e-57, 8.8468e-58, 9.8057e-58]
    - [2.6583e-57, 3.9918e-58, 1.9953e-57]

# Laid out as simulated_halos, from the same separate code, without absorption. Good to 0.5% beyond their errors.
long_flights:
  small_angle_stopped:
    config:
      pulsar: {age: 260 yr, distance: 2000 pc}
      injection: {index: 2.0, cutoff: null, max_energy: 400000.0 GeV, rate: 1 1/(GeV s), history: constant, stop: 200 yr}
      diffusion: {coefficient: 1e+30 cm2/s, reference_energy: 100 TeV, index: 0.3333333333333333}
      losses: {b0: 2.3e-17 1/(GeV s)}
      medium:
        photon_fields:
        - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      burst:
        ages: []
      halo:
        models: [small_angle]
      gamma:
        energies: [30000.0 GeV]
        apertures: [0.15 deg, 0.4 deg, 0.8 deg, 1.5 deg, 2.5 deg, 4 deg]
    result: continuous
    energy_window_GeV: [80000.0, 120000.0]
    shell_edges_pc: [10, 20, 35, 50, 70]
    electrons_per_cm3: [2.3345e-57, 2.2521e-57, 9.1134e-58, 1.9959e-58]
    electron_errors: [1.47e-59, 6.7306e-60, 2.5935e-60, 1.0211e-60]
    ring_edges_deg: [0, 0.15, 0.4, 0.8, 1.5, 2.5, 4]
    ring_flux: [4.244e-59, 2.8689e-58, 1.7893e-57, 5.2966e-57, 2.8456e-57, 2.0621e-58]
    ring_flux_errors: [7.0209e-61, 2.8561e-60, 1.0304e-59, 1.0321e-59, 1.1373e-59, 2.4368e-60]
    point_source_flux: 0.0
    point_source_error: 0.0
  thin_zone:
    config:
      pulsar: {age: 50000.0 yr, distance: 1500 pc}
      injection: {index: 2.0, cutoff: null, max_energy: 1500000.0 GeV, rate: 1 1/(GeV s), history: constant}
      diffusion: {coefficient: 6e+28 cm2/s, reference_energy: 100 TeV, zone_radius: 15 pc, outer_coefficient: 6.000000000000001e+30 cm2/s, index: 0.3333333333333333}
      losses: {b0: 2.3e-17 1/(GeV s)}
      medium:
        photon_fields:
        - {temperature: 2.7 K, energy_density: 0.26 eV/cm3}
      burst:
        ages: []
      halo:
        models: [random_flight]
      gamma:
        energies: [250000.0 GeV]
        apertures: [0.15 deg, 0.4 deg, 0.6 deg, 1.2 deg, 3 deg, 8 deg, 16 deg]
    result: continuous
    energy_window_GeV: [400000.0, 600000.0]
    shell_edges_pc: [1, 5, 11, 15, 20, 40, 100, 250, 500]
    electrons_per_cm3: [5.6566e-56, 1.3128e-56, 3.8322e-57, 9.7676e-58, 2.9119e-58, 5.5532e-59, 9.4267e-60, 1.369e-60]
    electron_errors: [1.37e-58, 4.2846e-59, 1.5648e-59, 2.1213e-60, 4.404e-61, 6.3239e-62, 1.2842e-62, 1.8239e-63]
    ring_edges_deg: [0, 0.15, 0.4, 0.6, 1.2, 3, 8, 16]
    ring_flux: [2.4697e-58, 7.5404e-58, 4.5012e-58, 9.3001e-59, 2.6106e-58, 5.6089e-58, 4.3046e-58]
    ring_flux_errors: [8.7426e-61, 1.8536e-60, 2.1518e-60, 8.8853e-61, 1.4526e-60, 1.6497e-60, 1.1811e-60]
    point_source_flux: 3.9286e-59
    point_source_error: 4.1793e-61
