# When did the weekly rate of incidents change?
# The data are simulated, with a rate of 4 that falls to 1.5 in week 25.
data: simulated.csv
parameters:
  change: {type: int, lower: 2, upper: len(week)}   # The first week at the new rate.
  before: {lower: 0}
  after: {lower: 0}
log_prior: gamma_lpdf(before, 2, 0.5) + gamma_lpdf(after, 2, 0.5)
log_likelihood: "sum(poisson_lpmf(incidents, week < change ? before : after))"
derived:
  ratio: after/before
