# The two Bayesian models by Markov chain Monte Carlo, for tests/analysis/test_designs.py.
# Needs Debian's jags and r-cran-rjags. The data are synthetic.
library(rjags)
x <- c(34.3, 30.9, 36.5, 32.4, 31.9, 35.8, 41.0)
u <- c(1.0, 0.7, 0.8, 0.3, 0.4, 0.4, 1.5)
for (effect in c("dnorm(%s, 1/tau^2)", "ddexp(%s, sqrt(2)/tau)")) {
  text <- paste0(
    "model { mu ~ dnorm(0, 1e-10)\n tau ~ dt(0, 1/s^2, 1) T(0,)\n for (j in 1:n) {",
    " l[j] ~ ", sprintf(effect, "mu"), "\n x[j] ~ dnorm(l[j], 1/u[j]^2)\n",
    " e[j] ~ ", sprintf(effect, "0"), "\n p[j] ~ dnorm(e[j] - mu, 1/u[j]^2) } }"
  )
  starts <- lapply(1:4, function(i) list(mu = 33, .RNG.name = "base::Mersenne-Twister", .RNG.seed = i))
  data <- list(x = x, u = u, n = length(x), s = mad(x))
  model <- jags.model(textConnection(text), data, inits = starts, n.chains = 4, quiet = TRUE)
  update(model, 5000, progress.bar = "none")
  draws <- as.matrix(coda.samples(model, c("mu", "tau", "p"), 400000, progress.bar = "none"))
  mu <- draws[, "mu"]
  U <- sapply(seq_along(x), function(j) quantile(abs(draws[, paste0("p[", j, "]")] + mean(mu)), 0.95))
  cat(effect, mean(mu), sd(mu), median(draws[, "tau"]), "\n", U, "\n")
}
