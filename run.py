"""Set up DP Control Studio in .venv beside this file, and run it. It needs nothing but Python 3.11 or later.

python run.py [OPTIONS]         start the dashboard; the options are those of `dpcore app`
python run.py test [ARGUMENTS]  run the tests; the arguments go to pytest, and `-m slow` runs the long ones instead
python run.py lint              run ruff, mypy and import-linter
"""

# This file keeps to syntax that Python 3.6 can read, so that an old one reaches the message about the version.
import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)
# Each level of installation includes those before it.
LEVELS = ("base", "test", "lint")
LINTERS = (("ruff", "check", "."), ("ruff", "format", "--check", "."), ("mypy",), ("lint-imports",))
# Arguments come after these, and so override them. A file's tests stay together, since they share servers.
TEST_OPTIONS = ("-m", "not slow", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile")


def say(message: str) -> None:
    print("run.py: " + message, file=sys.stderr, flush=True)


def works() -> bool:
    """Whether .venv can be used. It cannot once the Python that made it is gone, or if its making was cut short."""
    try:
        return subprocess.run([str(PYTHON), "-c", "import pip"], capture_output=True).returncode == 0
    except OSError:
        return False


def prepare(extra: str) -> None:
    """Make .venv and install into it, unless that was done for these very dependencies in this very folder."""
    if not works():
        say("making the environment in .venv")
        if subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)]) != 0:
            sys.exit(
                "run.py: could not make .venv. Check that this folder can be written to. "
                "On Debian and Ubuntu, install the package python3-venv."
            )
    sources = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    digest = hashlib.sha256(b"\0".join([os.fsencode(ROOT), *sources])).hexdigest()
    stamps = [VENV / ("installed-" + name) for name in LEVELS[: LEVELS.index(extra or "base") + 1]]
    if all(stamp.exists() and stamp.read_text() == digest for stamp in stamps):
        return
    say("installing the dependencies, which takes a minute or two the first time")
    install = ["install", "--quiet", "--disable-pip-version-check", "--editable", f".[{extra}]" if extra else "."]
    if subprocess.call([str(PYTHON), "-m", "pip", *install], cwd=ROOT) != 0:
        sys.exit("run.py: the installation failed; pip's reason is above. Check the network, and run this again.")
    for stamp in stamps:
        stamp.write_text(digest)


def hand_over(*arguments: str) -> int:
    """Run a module in .venv. Where it can take this process's place it does, so that signals reach it."""
    command = [str(PYTHON), "-m", *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    return subprocess.call(command)


def main() -> int:
    if sys.version_info[:2] < OLDEST:
        sys.exit("run.py: this needs Python 3.11 or later, and this is Python " + sys.version.split()[0] + ".")
    first, rest = sys.argv[1] if sys.argv[1:] else "", sys.argv[2:]
    if first in ("-h", "--help"):
        print(__doc__)
        return 0
    if first not in ("", "test", "lint") and not first.startswith("-"):
        say(f"there is no command {first!r}. Use 'test' or 'lint', or none to start the dashboard.")
        return 2
    os.chdir(ROOT)
    prepare(first if first in ("test", "lint") else "")
    if first == "test":
        return hand_over("pytest", *TEST_OPTIONS, *rest)
    if first == "lint":
        statuses = [subprocess.call([str(PYTHON.with_name(name)), *options]) for name, *options in LINTERS]
        return int(any(statuses))
    return hand_over("dpcore", "app", *sys.argv[1:])


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
