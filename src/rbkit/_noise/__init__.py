"""Channels, noise models, and the spec and file that describe them."""
