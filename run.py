"""Launcher: installs Tieline into .venv when needed, then runs it, its tests or a tool.

Standard library only, and readable by old Pythons, so that they can be told to upgrade.
"""

from __future__ import annotations

import os
import sys
import zlib

ROOT = os.path.dirname(os.path.abspath(__file__))
VENV = os.path.join(ROOT, ".venv")
WINDOWS = os.name == "nt"
PYTHON = os.path.join(VENV, *(("Scripts", "python.exe") if WINDOWS else ("bin", "python")))
# The pinned packages have wheels for these versions of Python, on these machines.
OLDEST, NEWEST = (3, 11), (3, 14)
MACHINES = {
    "win-amd64": "Windows on x86-64",
    "darwin-arm64": "macOS on Apple silicon",
    "linux-x86_64": "Linux on x86-64",
    "linux-aarch64": "Linux on ARM64",
}
# What pip writes when it cannot reach the packages.
OFFLINE = ("ConnectionError", "ConnectTimeout", "ReadTimeout", "ProxyError", "SSLError")
TOOLS = {"bundle": "bundling", "benchmarks": "benchmarks"}
IN_PARALLEL = ["-n", "logical", "--maxprocesses", "4", "--dist", "worksteal"]


def say(message: str) -> None:
    """Print a line on standard error."""
    print(message, file=sys.stderr, flush=True)


def stamp(with_tools: bool) -> str:
    """A file that exists only if .venv was filled here, from today's list of packages."""
    checksum = zlib.crc32(os.fsencode(ROOT))
    for name in ("pyproject.toml", "constraints.txt"):
        with open(os.path.join(ROOT, name), "rb") as file:
            checksum = zlib.crc32(file.read(), checksum)
    return os.path.join(VENV, f"installed-{checksum:08x}{'-dev' * with_tools}")


def is_installed(with_tools: bool) -> bool:
    """Whether .venv holds the packages that the project now asks for."""
    return os.path.exists(PYTHON) and os.path.exists(stamp(with_tools))


def machine() -> str:
    """The system and the processor that this Python was built for."""
    import platform
    import sysconfig

    if sys.platform == "win32":
        return sysconfig.get_platform()
    return f"{sys.platform}-{platform.machine()}"


def check_support() -> None:
    """Exit with advice if the packages have no wheels for this Python or this machine."""
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        oldest, newest = (".".join(map(str, version)) for version in (OLDEST, NEWEST))
        sys.exit(
            f"Tieline needs Python {oldest} to {newest}, but this is "
            f"{sys.version_info[0]}.{sys.version_info[1]}. Install one of those, and start with "
            f"it, as in: {'py -' if WINDOWS else 'python'}{newest} run.py"
        )
    if machine() not in MACHINES:
        sys.exit(
            f"Tieline needs a Python for one of these: {', '.join(MACHINES.values())}. This one "
            f"is for {machine()}, for which some of its packages are not built."
        )


def failure_of(*command: str, folder: str = "") -> str:
    """What a command wrote if it failed, and nothing if it succeeded."""
    import subprocess

    try:
        done = subprocess.run(command, cwd=folder or ROOT, capture_output=True)
    except OSError as error:
        return str(error)
    words = (done.stdout + done.stderr).decode(errors="replace").strip()
    return (words or "It gave no reason.") if done.returncode else ""


def link_project() -> None:
    """Write the project's path in ASCII, since older Pythons read pip's UTF-8 in a code page."""
    import glob

    pattern = os.path.join(glob.escape(VENV), "**", "site-packages", "*tieline*.pth")
    for path in glob.glob(pattern, recursive=True) if not ROOT.isascii() else ():
        with open(path, "w") as file:
            file.write(f"import sys; sys.path.append({ROOT!a})\n")


def install(with_tools: bool) -> None:
    """Make .venv, and install the pinned packages into it."""
    if failure_of(PYTHON, "-m", "pip", "--version"):
        check_support()
        say(f"Making a Python environment in {VENV}")
        if failure := failure_of(sys.executable, "-m", "venv", "--clear", VENV):
            debian = "" if WINDOWS else " On Debian or Ubuntu, run: sudo apt install python3-venv"
            sys.exit(
                f"{failure}\nThe environment could not be made. Check that you may write in this "
                f"folder.{debian}"
            )
    say("Installing Tieline's packages. This happens once, and takes a minute or two.")
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    pins = ("--only-binary=:all:", "-c", "constraints.txt")
    if failure := failure_of(*pip, *pins, "--editable", ".[dev]" if with_tools else "."):
        is_offline = any(sign in failure for sign in OFFLINE)
        sys.exit(
            f"{failure}\nThe install failed, since the packages could not be reached. Check the "
            "network and any proxy, or see docs/offline.md."
            if is_offline
            else f"{failure}\nThe install failed, as pip says above."
        )
    link_project()
    # pip compiles other packages, but not one that is used in place.
    failure_of(PYTHON, "-m", "compileall", "-q", "cli", "core", "gui", "storage")
    if failure := failure_of(PYTHON, "-c", "import tieline", folder=VENV):
        sys.exit(f"{failure}\nThe packages are installed, but do not load, as it says above.")
    for name in os.listdir(VENV):
        if name.startswith("installed-"):
            os.remove(os.path.join(VENV, name))
    for path in {stamp(False), stamp(with_tools)}:
        open(path, "w").close()


def install_in_turn(with_tools: bool) -> None:
    """Two first starts at once would spoil each other's environment."""
    with open(__file__, "rb") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        if not is_installed(with_tools):
            install(with_tools)


def launch(arguments: list[str]) -> int:
    """Install if that is needed, run the command, and return its exit status."""
    testing = arguments[:1] == ["test"]
    with_tools = testing or arguments[:1] in ([name] for name in TOOLS)
    if not is_installed(with_tools):
        install_in_turn(with_tools)
    if testing:
        os.chdir(ROOT)
        if not ROOT.isascii():  # pytest sends its workers this path in UTF-8.
            os.environ.setdefault("PYTHONIOENCODING", "utf-8")
        command = [PYTHON, "-m", "pytest", *(arguments[1:] or IN_PARALLEL)]
    elif arguments and arguments[0] in TOOLS:
        os.environ["PYTHONPATH"] = ROOT
        command = [PYTHON, "-m", TOOLS[arguments[0]], *arguments[1:]]
    else:
        command = [PYTHON, os.path.join(ROOT, "main.py"), *arguments]
    if not WINDOWS:
        os.execv(PYTHON, command)
    # On Windows, exec would hand the prompt back at once and lose the exit status.
    import subprocess

    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(launch(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
