# Weibull lifetimes, censored when the test ended after 1,000 hours.
# The data are simulated, with a shape of 1.8 and a scale of 900.
data: simulated.csv
parameters:
  shape: {lower: 0}
  scale: {lower: 0}
log_prior:
  - lognormal_lpdf(shape, 0, 1)
  - lognormal_lpdf(scale, 7, 1.5)
log_likelihood: "sum(failed ? weibull_lpdf(hours, shape, scale) : weibull_lccdf(hours, shape, scale))"
derived:
  median_life: scale*log(2)^(1/shape)
  wears_out: shape > 1
