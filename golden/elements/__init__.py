"""The protection elements, one a file, each under its ANSI number."""
