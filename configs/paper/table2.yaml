# Table 2 of the paper: L2-1σ in 1D, refined in time
# Cai, Li and Wang, "Two kinds of numerical algorithms for ultra-slow diffusion equations".
# The reference holds their values as printed, misprints included.
dimension: 1
scheme: l2-1sigma
alpha: [0.3, 0.6, 0.9]
beta: [1.3, 1.5, 1.7]
problem: example1
grids:
  h: 0.001
  tau: [1/2^3, 1/2^4, 1/2^5, 1/2^6, 1/2^7]
reference: table2.csv
