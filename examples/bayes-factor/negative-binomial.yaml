# The rival of poisson.yaml, on the same simulated data.
data: simulated.csv
parameters:
  mu: {lower: 0}
  phi: {lower: 0}
log_prior: gamma_lpdf(mu, 2, 0.2) + gamma_lpdf(phi, 2, 0.2)
log_likelihood: sum(neg_binomial_2_lpmf(calls, mu, phi))
