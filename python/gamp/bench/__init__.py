"""The parts of gr_gamp bench that time whole runs: flowgraphs, threads and the modem."""
