"""Samplers and evidence estimators. They see a prior and a likelihood, never a model."""
