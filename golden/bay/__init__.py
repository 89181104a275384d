"""The breaker's control: which poles trip, reclosing (79) and breaker failure (50BF).

`sensing` is the program that measures for it, and `control` the logic that acts, on the registers of `page`.
"""
