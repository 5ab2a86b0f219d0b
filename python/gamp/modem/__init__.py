"""The packet modem as the commands see it: its modes, its counters, and the rate of its samples."""
