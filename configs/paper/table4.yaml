# Table 4 of the paper: L1-2 in 1D, refined in time
# Cai, Li and Wang, "Two kinds of numerical algorithms for ultra-slow diffusion equations".
# The reference holds their values as printed, misprints included.
dimension: 1
scheme: l1-2
alpha: [0.1, 0.2, 0.3, 0.4, 0.6, 0.8]
beta: [1.3, 1.5, 1.7]
problem: example1
grids:
  h: 0.00005
  tau: [1/2^3, 1/2^4, 1/2^5, 1/2^6, 1/2^7]
error: {at: max} # as the table was computed; the paper's text has the final time
first_step: published # as the table was computed; the paper's text has `l1`
table: {rows: alpha, columns: beta}
reference: table4.csv
