"""The outputs of the user's program. A relay without one shows zeros."""

from ..program import ProgramOutputs, flag, flags


class User(ProgramOutputs, stage="user"):
    operates = flag()
    phases = flags("abc")
    logged = flag()
