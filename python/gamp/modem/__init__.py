"""The packet modem as the commands see it: its modes, and the rate of its samples."""
