"""From a model and its data to a posterior, and from a posterior to a stored fit."""
