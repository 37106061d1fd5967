"""Readers of the files and objects that labs have. `read.read_data` is the way in."""
