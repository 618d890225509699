"""Paths of the economy under other policies: a promised rate, another rule, a lower bound, or the best policy."""
