# The propagator by the recipe of arXiv:2410.19396. docs/physics.md gives its measured error.
output: results/stehfest

propagator:
  solver: stehfest
  stehfest: {digits: 25, hankel_nodes: 3200, hankel_step: 0.001}
