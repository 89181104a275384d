"""What tells the elements when a measurement cannot be trusted."""
