"""IEC 61850 on Ethernet: sampled values and GOOSE in, and GOOSE out."""
