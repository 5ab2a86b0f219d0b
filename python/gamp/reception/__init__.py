"""What a stretch of received samples holds, and why it gave no packets."""
