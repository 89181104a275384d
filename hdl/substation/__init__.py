"""The gateware of `golden.substation`, and the Ethernet port."""
