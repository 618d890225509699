"""Carrying out a model file's own commands. Each is a function from a `State` to a new state and a `Step`."""
