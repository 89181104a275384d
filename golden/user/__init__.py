"""The user's own element: what `linerelay.element` offers, and how a file of it becomes one more program."""
