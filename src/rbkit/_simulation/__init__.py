"""The dense and stabilizer engines, and splitting work."""
