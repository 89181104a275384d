"""What a board adds around the core: its serial protocol, and twins of its small stages."""
