# Table 6 of the paper: L2-1σ in 2D, refined in time
# Cai, Li and Wang, "Two kinds of numerical algorithms for ultra-slow diffusion equations".
# The reference holds their values as printed, misprints included.
dimension: 2
scheme: l2-1sigma
alpha: [0.3, 0.6, 0.9]
beta: [1.3, 1.5, 1.7]
problem:
  domain: [-1, 1]
  time: [1, 2]
  exact: log(t)^3 * (1 - x^2)^4 * (1 - y^2)^4
  source_h: 1/2^8 # the paper derives the source on this grid
grids:
  h: 1/2^6
  tau: [1/2^2, 1/2^3, 1/2^4, 1/2^5, 1/2^6]
error: {against: refined}
reference: table6.csv
