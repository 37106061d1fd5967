"""Exact averages, the expansion and its bounds."""
