"""The power-system simulator, and the engines that run the relay."""
