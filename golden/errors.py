"""The errors that a user can mend. The command line prints them without a traceback."""


class InputError(ValueError):
    """A file, setting or argument that cannot be used. The message names the place and the mend.

    >>> linerelay.Design(converter_bits=8)
    Traceback (most recent call last):
    linerelay.golden.errors.InputError: converter_bits is 8; it must be a whole number from 10 to 18
    """


class ToolError(RuntimeError):
    """A compiler, an FPGA tool or a board failed or is missing.

    >>> try:
    ...     linerelay.identify("./no-such-port")
    ... except ToolError as error:
    ...     print("no-such-port" in str(error))
    True
    """
