"""Simulated links for the packet modem, in NumPy. They share no code with the modem."""
