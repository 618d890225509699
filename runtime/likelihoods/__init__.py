"""The likelihoods. Each module builds a `samplers.target.Likelihood`."""
