"""The errors that a user can mend. The command line prints them without a traceback."""


class InputError(ValueError):
    """A file, setting or argument that cannot be used. The message names the place and the mend."""


class ToolError(RuntimeError):
    """A compiler, an FPGA tool or a board failed or is missing."""
