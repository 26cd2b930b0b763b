"""A reader for each format of file. None opens a file or an address that its input names."""
