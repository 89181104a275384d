#!/usr/bin/env python3
"""Runs a command in the project's own environment, which it makes from requirements.lock when needed.

    python3 run.py linerelay replay
    python3 run.py pytest -n 2

It needs Python 3.11 or later, and nothing else. With no command it only sets up.
"""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
STAMP = VENV / "made-from.sha256"
LAYERS = ("api", "golden", "hdl", "constraints", "sim", "host")


class SetUpError(Exception):
    pass


def step(mend: str, *command: object) -> None:
    """Standard output is kept for the user's command, which may print JSON."""
    if subprocess.run(
        [str(word) for word in command], stdin=subprocess.DEVNULL, stdout=sys.stderr, cwd=ROOT
    ).returncode:
        raise SetUpError(mend)


def works(*command: object) -> bool:
    try:
        return subprocess.run([str(word) for word in command], capture_output=True).returncode == 0
    except OSError:
        return False


def fingerprint() -> str:
    """An environment holds absolute paths, so a checkout that has moved needs a new one."""
    files = [(ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml")]
    return hashlib.sha256(b"\0".join([*files, os.fsencode(ROOT)])).hexdigest()


def is_ready() -> bool:
    return STAMP.is_file() and STAMP.read_text() == fingerprint() and bool(shutil.which("python", path=PROGRAMS))


def set_up() -> None:
    print(f"Setting up {VENV}. This takes a minute or two, once.", file=sys.stderr)
    python = PROGRAMS / "python"
    STAMP.unlink(missing_ok=True)
    # The scripts of a moved environment still name its old place.
    script = PROGRAMS / "linerelay"
    has_moved = script.is_file() and os.fsencode(PROGRAMS) not in script.read_bytes()
    no_venv = "Python cannot make an environment; on Debian or Ubuntu, install python3-venv"
    if has_moved or not works(python, "-c", "import sys; sys.exit(sys.version_info < (3, 11))"):
        step(no_venv, sys.executable, "-m", "venv", "--clear", VENV)
    if not works(python, "-m", "pip", "--version"):
        step(no_venv, python, "-m", "ensurepip")
    install = (python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps")
    step(
        "pip could not install requirements.lock; see its message, and run this again",
        *install,
        "-r",
        "requirements.lock",
    )
    step("pip could not install linerelay itself; see its message", *install, "--no-build-isolation", "-e", ".")
    # pip has compiled the rest. A source file with a mistake in it is reported when it is used.
    works(python, "-m", "compileall", "-q", *(ROOT / layer for layer in LAYERS))
    STAMP.write_text(fingerprint())


def set_up_once() -> None:
    """A second run that starts meanwhile waits for the first."""
    with (ROOT / "requirements.lock").open("rb") as lock:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        if not is_ready():
            set_up()


def main(command: "list[str]") -> int:
    if command[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if tuple(sys.version_info) < (3, 11):
        raise SetUpError(f"linerelay needs Python 3.11 or later, and this is {sys.version.split()[0]}")
    if not is_ready():
        set_up_once()
    if not command:
        return 0
    os.environ.update(VIRTUAL_ENV=str(VENV), PATH=os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", os.defpath)]))
    program = shutil.which(command[0])
    if program is None:
        raise SetUpError(f"there is no command {command[0]!r}; try `python3 run.py linerelay --help`")
    if os.name != "nt":
        os.execv(program, [program, *command[1:]])
    return subprocess.call([program, *command[1:]])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (SetUpError, OSError) as error:
        print(f"run.py: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
