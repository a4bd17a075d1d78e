"""A simulated NI gRPC Device Server with a CompactDAQ chassis behind it."""
