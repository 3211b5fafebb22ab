"""Start the dashboard."""

from __future__ import annotations

import argparse
import errno
import os
import re
import runpy
import socket
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path

from threadpoolctl import threadpool_limits

from dpcore.base.errors import DPCoreError, InputError
from dpcore.hosting.settings import settings

LOOPBACK = "127.0.0.1"
# Without --port, the first of these that is free.
PORTS = range(8501, 8521)
_EVERYWHERE = {"0.0.0.0": LOOPBACK, "::": "::1"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help=f"default {PORTS[0]}, or the next that is free")
    parser.add_argument("--headless", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--address", default=LOOPBACK, metavar="A", help="where to listen (default: this machine only; 0.0.0.0: anyone)"
    )
    parser.add_argument("--base-path", default="", metavar="PATH", help="serve under this path, behind a proxy")


def script() -> Path:
    """The dashboard's entry point. A checkout's comes first, since an editable install holds a stale copy."""
    package = Path(__file__).resolve().parents[1]
    checkout = package.parent
    is_checkout = all((checkout / name).exists() for name in ("app.py", "pages", "pyproject.toml"))
    return (checkout if is_checkout else package / "_dashboard") / "app.py"


def free_port(address: str, asked: int | None) -> int:
    """The port that was asked for, or else the first of ours that is free, or else any that the system offers."""
    if asked is not None and not 1 <= asked <= 65535:
        raise InputError(f"--port must be 1 to 65535, but is {asked}.")
    for port in [*PORTS, 0] if asked is None else [asked]:
        try:
            with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
                if os.name == "posix":  # On Windows this option would let two servers share a port.
                    probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                probe.bind((address, port))
                return int(probe.getsockname()[1])
        except PermissionError:
            # Windows reserves ranges of ports for Hyper-V and the like, and these may include any of ours.
            if asked is not None:
                raise DPCoreError(
                    f"Port {port} is reserved, so you may not listen on it. Choose another above 1023 with --port."
                ) from None
        except (OSError, TypeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                raise InputError(
                    f"{address!r} is not an address of this machine. Leave --address out, or give 0.0.0.0 for all."
                ) from None
    if asked is None:
        raise DPCoreError(
            "This machine lets the dashboard listen on no port. Check its firewall, or choose one with --port."
        )
    raise DPCoreError(
        f"Port {asked} is in use, perhaps by another dashboard. Stop that, or choose another with --port."
    )


def _announce(address: str, port: int, base: str, open_browser: bool) -> None:
    """Say where the dashboard is, once it listens. Streamlit's own greeting would look up the public address online."""
    host = _EVERYWHERE.get(address, address)
    while True:
        with suppress(OSError), socket.create_connection((host, port), timeout=1):
            break
        time.sleep(0.1)
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}/{base}"
    print(f"DP Control Studio is at {url} (Ctrl+C stops it)", file=sys.stderr)
    if address in _EVERYWHERE:
        print("Anyone who can reach this machine can use it, with no login.", file=sys.stderr)
    if open_browser:
        webbrowser.open(url)


def run(args: argparse.Namespace) -> int:
    base = args.base_path.strip("/")
    if not re.fullmatch(r"(?:[\w~-][\w.~-]*(?:/|$))*", base, re.ASCII):
        raise InputError("--base-path may hold letters, digits, dashes and slashes, such as /studio.")
    address = args.address or LOOPBACK
    options = {
        "server.address": address,
        "server.port": (port := free_port(address, args.port)),
        "server.baseUrlPath": base,
        "server.headless": "true",
        "server.maxUploadSize": settings().max_upload_mb,
        "browser.gatherUsageStats": "false",
        "logger.hideWelcomeMessage": "true",
    }
    threadpool_limits(1, user_api="blas")
    threading.Thread(target=_announce, args=(address, port, base, not args.headless), daemon=True).start()
    # Streamlit takes over this process, so that whatever stops the command stops the server.
    sys.argv = ["streamlit", "run", str(script()), *(f"--{name}={value}" for name, value in options.items())]
    runpy.run_module("streamlit", run_name="__main__")
    return 0
