# A random-effects meta-analysis of log odds ratios.
# The data are simulated, with mu = -0.3 and tau = 0.2.
data: simulated.csv
parameters:
  mu: real
  tau: {lower: 0}
  effect: {size: len(estimate)}
log_prior:
  - normal_lpdf(mu, 0, 2)
  - normal_lpdf(tau, 0, 0.5)
  - sum(normal_lpdf(effect, mu, tau))
log_likelihood: sum(normal_lpdf(estimate, effect, se))
derived:
  odds_ratio: exp(mu)
  protects: mu < 0
