"""Impulse responses of an estimate."""
