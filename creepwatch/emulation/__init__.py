"""Emulated instruments and specimens for any lab file, to learn and rehearse on."""
