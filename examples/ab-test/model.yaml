# An A/B test: which of two pages converts better? The counts are simulated.
data:
  visitors: [1200, 1180]
  buyers: [54, 75]
parameters:
  rate: {size: 2, lower: 0, upper: 1}
log_prior: sum(beta_lpdf(rate, 1, 1))
log_likelihood: sum(binomial_lpmf(buyers, visitors, rate))
derived:
  lift: rate[1] - rate[0]
  b_is_better: rate[1] > rate[0]   # Its mean is a posterior probability.
