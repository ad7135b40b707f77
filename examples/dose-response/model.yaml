# A logistic dose-response curve.
# The data are simulated, with an ED50 of 12 and a slope of 1.5.
data: simulated.csv
parameters:
  intercept: real
  slope: {lower: 0}
log_prior:
  - normal_lpdf(intercept, 0, 10)
  - normal_lpdf(slope, 0, 5)
log_likelihood: sum(binomial_logit_lpmf(responders, subjects, intercept + slope*log(dose)))
derived:
  ed50: exp(-intercept/slope)   # The dose at which half respond.
