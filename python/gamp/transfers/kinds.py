"""The first byte of each packet that the commands send. docs/packets.md describes them."""

DATA, END = 1, 2
FILE_SHARE, FILE_NAME = 3, 4
DATAGRAM_SHARE = 5
LINK = 6
KISS = 7
