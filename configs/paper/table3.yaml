# Table 3 of the paper: L1-2 in 1D, refined in space
# Cai, Li and Wang, "Two kinds of numerical algorithms for ultra-slow diffusion equations".
# The reference holds their values as printed, misprints included.
dimension: 1
scheme: l1-2
alpha: [0.1, 0.2, 0.3, 0.4, 0.6, 0.8]
beta: [1.3, 1.5, 1.7]
problem: example1
grids:
  h: [1/2^3, 1/2^4, 1/2^5, 1/2^6, 1/2^7]
  tau: 0.001
table: {rows: alpha, columns: beta}
reference: table3.csv
