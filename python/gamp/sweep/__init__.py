"""Monte-Carlo sweeps: what to simulate, running it in batches, and keeping the counts."""
