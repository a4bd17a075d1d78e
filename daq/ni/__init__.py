"""The driver for NI-DAQmx devices."""
