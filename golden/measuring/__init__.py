"""What the elements measure: incremental quantities, and both ends' currents brought to one place and time."""
