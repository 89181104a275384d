"""Prints docs/registers.md."""

from .registers import default_manual

if __name__ == "__main__":
    print(default_manual(), end="")
