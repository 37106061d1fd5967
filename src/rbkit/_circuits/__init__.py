"""Cliffords as native gates."""
