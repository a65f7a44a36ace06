"""From a file to its bytes: what kind of file it is, unpacking it, and decoding its text."""
