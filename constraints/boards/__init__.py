"""One file for each kit. A new file here is found by itself."""
