"""A KISS TNC: half duplex on one frequency, through a sound card and a voice radio."""
