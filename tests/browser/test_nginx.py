"""The nginx recipe of docs/hosting.md, run as it is written, on loopback."""

import http.client
import os
import re
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from dpcore.io.scenario_file import dumps, loads
from tests.browser.conftest import unavailable
from tests.browser.driver import Visitor
from tests.browser.sending import page_link, upload
from tests.hosting.helpers import GRID, free_port, started
from tests.shared import ROOT

LOGIN = {"username": "class", "password": "only-for-this-test"}


@pytest.fixture(scope="module")
def proxy(tmp_path_factory):
    """The port of an nginx in front of a dashboard under /studio."""
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not (nginx and shutil.which("htpasswd")):
        unavailable("nginx or htpasswd is not installed.")
    folder, inner, outer = tmp_path_factory.mktemp("nginx"), free_port(), free_port()
    subprocess.run(["htpasswd", "-c", "-B", "-b", folder / "users", *LOGIN.values()], check=True, capture_output=True)
    recipe = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    recipe = recipe.replace(":8501", f":{inner}").replace("/etc/nginx/studio.htpasswd", str(folder / "users"))
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {temporary} server {{ listen 127.0.0.1:{outer}; {recipe} }} }}"
    )
    dashboard = [sys.executable, "-m", "dpcore", "app", "--headless", "--port", inner, "--base-path", "/studio"]
    with started(dashboard, inner, cwd=ROOT), started([nginx, "-p", folder, "-c", folder / "nginx.conf"], outer):
        yield outer


@pytest.fixture
def log_in(browser, proxy):
    """Call with an address to open it in a fresh browser context that knows the password."""
    contexts = []

    class LoggingIn:
        def new_context(self, **options):
            contexts.append(browser.new_context(http_credentials=LOGIN, **options))
            return contexts[-1]

    yield lambda route: Visitor(LoggingIn(), f"http://127.0.0.1:{proxy}").open(route)
    for context in contexts:
        context.close()


@pytest.mark.parametrize("path", ["/studio/", "/studio/compare", "/studio/_stcore/stream", "/studio/_stcore/health"])
def test_nothing_is_served_without_the_login(proxy, path):
    with closing(http.client.HTTPConnection("127.0.0.1", proxy, timeout=30)) as connection:
        connection.request("GET", path)
        assert connection.getresponse().status == 401


def test_links_uploads_and_downloads_work_under_the_sub_path(log_in, proxy):
    home, mine = f"http://127.0.0.1:{proxy}/studio/", GRID.with_level(0.003)
    sender = log_in("/studio/compare")
    upload(sender, dumps(mine).encode() + b" " * 2_000_000)
    assert loads(sender.download("export-scenario")) == mine
    deep, first_page = page_link(sender), sender.keyed("link").locator("code").inner_text()
    assert deep.startswith(f"{home}compare?s=1.")
    assert first_page.startswith(f"{home}?s=1.")
    sender.go("Explore")
    assert page_link(sender) == first_page

    receiver = log_in(first_page)
    assert receiver.chart("adversary-error") == sender.chart("adversary-error")
    assert loads(receiver.open(deep).download("export-scenario")) == mine
    assert sender.errors() == receiver.errors() == []
