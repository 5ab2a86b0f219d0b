"""What the commands put into packets: files, datagrams and test patterns."""
