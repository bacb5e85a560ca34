# From ballistic to diffusive at fixed times, by changing the scattering time and the speed.
output: results/propagator_sweep

propagator:
  radii: {points: 1241}

sweep:
  propagator.scattering_time: {start: 2 yr, stop: 64 yr, points: 6, spacing: log}
  propagator.speed: [299792458 m/s, 150000 km/s]
