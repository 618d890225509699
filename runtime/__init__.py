"""Numbers only: solving, likelihoods, priors, samplers, policy analysis, data and stored runs."""
