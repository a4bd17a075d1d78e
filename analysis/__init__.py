"""Numbers in, numbers out: no I/O, no clock and no threads."""
