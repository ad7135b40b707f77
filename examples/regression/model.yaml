# A linear regression of crop yield.
# The data are simulated, with beta = [2, 0.03, 0.8] and sigma = 0.5.
data: simulated.csv
parameters:
  beta: {size: 3}
  sigma: {lower: 0}
let:
  mu: beta[0] + beta[1]*rainfall + beta[2]*(fertilised == "yes")
log_prior:
  - sum(normal_lpdf(beta, 0, 10))
  - exponential_lpdf(sigma, 1)
log_likelihood: sum(normal_lpdf(yield, mu, sigma))
derived:
  fertiliser_helps: beta[2] > 0
