"""Drivers for instruments on serial ports."""
