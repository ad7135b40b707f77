# Are the counts Poisson, or more dispersed? Compare with negative-binomial.yaml.
# The data are simulated from a negative binomial with a mean of 6 and phi = 4.
data: simulated.csv
parameters:
  mu: {lower: 0}
log_prior: gamma_lpdf(mu, 2, 0.2)
log_likelihood: sum(poisson_lpmf(calls, mu))
