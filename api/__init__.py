"""An open transmission-line protection relay for FPGAs."""
