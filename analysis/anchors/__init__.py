"""Adhesive anchors under sustained load, after Boumakis, Ninčević, Vorel and Wan-Wendner (2019)."""
