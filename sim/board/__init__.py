"""A board without hardware: its gateware behind a pseudo-terminal, and its converters pin by pin."""
