"""What gr_gamp tx and rx add to the packet modem: files, test patterns and devices."""
