from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.hosting.held import Host


@pytest.fixture
def host(monkeypatch):
    """Call with a number of workers, and any settings."""
    monkeypatch.setattr("dpcore.hosting.executor.POLL_SECONDS", 0.005)
    hosts = []
    with ThreadPoolExecutor(16) as threads:

        def make(capacity, **settings):
            hosts.append(Host(threads, capacity, **settings))
            return hosts[-1]

        yield make
        for made in hosts:
            made.backend.closed = True
