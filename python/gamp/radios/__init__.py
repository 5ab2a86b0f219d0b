"""Radios and sound cards: their addresses, their set-up, and flowgraphs that run on them."""
