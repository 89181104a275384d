"""`python -m linerelay`."""

from .host.cli import main

if __name__ == "__main__":
    main()
