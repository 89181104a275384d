"""What the relay computes: number formats, settings and each stage, bit for bit."""
