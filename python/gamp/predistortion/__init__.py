"""An amplifier's calibration, and how hard it may be driven."""
