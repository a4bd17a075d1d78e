"""Short-term pull-out tests: what they measure, and the hook-anchor model of Brincker et al. (1995)."""
