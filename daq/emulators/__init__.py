"""Simulated instruments and specimens, for the demo and the tests. The real drivers talk to them."""
