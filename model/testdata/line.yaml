# A straight line through made-up data.
data: line.csv
missing: drop
parameters:
  beta: {size: 2}
log_likelihood: sum(normal_lpdf(response, beta[0] + beta[1]*dose, 1))
derived:
  rising: beta[1] > 0
