"""The IP link: its two stations, their choice of mode, and the TUN interface."""
