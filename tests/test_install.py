"""Getting started: `dpcore app`, the wheel, and run.py."""

import os
import runpy
import socket
import subprocess
import sys
import zipfile
from email import message_from_bytes

import psutil
import pytest
from packaging.requirements import Requirement

from benchmarks.session import visiting
from dpcore.cli import app, main
from tests.hosting.helpers import GRID, awaited, free_port, gone, started, until
from tests.shared import ROOT


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source distribution, as pip does, so that both are known to be whole."""
    folder = tmp_path_factory.mktemp("dist")
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as archive:
        yield archive


def test_the_wheel_depends_on_exactly_requirements_txt(wheel):
    (metadata,) = (name for name in wheel.namelist() if name.endswith("/METADATA"))
    declared = map(Requirement, message_from_bytes(wheel.read(metadata)).get_all("Requires-Dist"))
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    listed = {Requirement(line) for line in lines if line and not line.startswith("#")}
    assert {requirement for requirement in declared if "extra" not in str(requirement.marker)} == listed


def test_the_wheel_holds_every_file_of_the_packages(wheel):
    files = (path for package in ("dpcore", "dpui") for path in (ROOT / package).rglob("[!.]*") if path.is_file())
    assert {path.relative_to(ROOT).as_posix() for path in files if path.suffix != ".pyc"} <= set(wheel.namelist())


@pytest.mark.slow
def test_the_dashboard_runs_from_the_wheel_in_any_folder_with_its_theme(wheel, tmp_path):
    site, elsewhere, port = tmp_path / "site", tmp_path / "elsewhere", free_port()
    wheel.extractall(site)
    elsewhere.mkdir()
    # A colour that only this copy has shows which copy is running.
    theme = site / "dpcore/_dashboard/.streamlit/config.toml"
    theme.write_text(theme.read_text().replace("[theme]\n", '[theme]\nlinkColor = "#123456"\n'))

    async def visit():
        async with visiting(f"http://127.0.0.1:{port}", GRID) as session:
            await session.move(session.stops[0])
            return session.theme

    command = [sys.executable, "-m", "dpcore", "app", "--headless", "--port", port]
    options = {"cwd": elsewhere, "env": os.environ | {"PYTHONPATH": str(site)}, "stderr": subprocess.PIPE, "text": True}
    with started(command, port, **options) as server:
        assert awaited(visit()).link_color == "#123456"
        process = psutil.Process(server.pid)
        assert {c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        workers = process.children(recursive=True)
        assert workers
        server.terminate()
        log = server.communicate(timeout=60)[1]
        until(lambda: all(map(gone, workers)))
    assert f"http://127.0.0.1:{port}/" in log
    assert "Traceback" not in log
    assert not list(elsewhere.iterdir())


def test_a_checkout_runs_its_own_dashboard():
    assert app.script() == ROOT / "app.py"


def test_a_busy_port_is_named_if_it_was_asked_for_and_passed_over_if_not(capsys, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        busy, free = other.getsockname()[1], free_port()
        assert main(["app", "--port", str(busy)]) == 1
        assert f"Port {busy} is in use" in capsys.readouterr().err
        monkeypatch.setattr(app, "PORTS", [busy, free])
        assert app.free_port("127.0.0.1", None) == free


def test_a_reserved_port_is_named_if_it_was_asked_for_and_passed_over_if_not(capsys, monkeypatch):
    class Reserving(socket.socket):
        def bind(self, address):
            if address[1] in reserved:
                raise PermissionError(13, "An attempt was made to access a socket in a forbidden way")
            super().bind(address)

    reserved, free = [8501], free_port()
    monkeypatch.setattr(socket, "socket", Reserving)
    monkeypatch.setattr(app, "PORTS", [8501, free])
    assert main(["app", "--port", "8501"]) == 1
    assert "Port 8501 is reserved" in capsys.readouterr().err
    assert app.free_port("127.0.0.1", None) == free
    reserved.append(free)
    assert app.free_port("127.0.0.1", None) not in (0, 8501)


@pytest.mark.parametrize(
    "option", [("--port", "70000"), ("--port", "0"), ("--base-path", "a b"), ("--base-path", "..")]
)
def test_a_bad_option_is_named(option, capsys):
    assert main(["app", *option]) == 2
    assert option[0] in capsys.readouterr().err


def test_run_py_installs_once_and_again_when_the_dependencies_change(tmp_path, monkeypatch):
    for name in ("run.py", "requirements.txt", "pyproject.toml"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    (tmp_path / ".venv").mkdir()
    prepare, installs = runpy.run_path(str(tmp_path / "run.py"))["prepare"], []
    monkeypatch.setitem(prepare.__globals__, "works", lambda: True)
    monkeypatch.setattr(subprocess, "call", lambda command, cwd: installs.append(command[-1]) or 0)
    for extra in ("test", "", "test", "lint"):
        prepare(extra)
    (tmp_path / "requirements.txt").write_text("numpy")
    prepare("")
    assert installs == [".[test]", ".[lint]", "."]
    monkeypatch.setattr(subprocess, "call", lambda command, cwd: 1)
    for _ in range(2):
        with pytest.raises(SystemExit, match="installation failed"):
            prepare("test")


def test_a_command_or_a_worker_starts_without_the_slow_libraries():
    slow = {"control", "cvxpy", "h5py", "matio", "openpyxl", "pandas", "scipy.signal", "scipy.stats", "streamlit"}
    program = f"import sys, dpcore.cli, dpcore.hosting.tasks; print(*sorted({slow} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split() == []
