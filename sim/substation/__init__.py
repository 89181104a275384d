"""The station's compiled gateware, and relays that stand behind a station."""
