"""What runs on a PC: the command line, records, reports, studies and the link to a board."""
