from dataclasses import fields

import pytest

from dpcore import InputError, Scenario
from dpcore.hosting.cache import OVERHEAD, Cache
from dpcore.hosting.settings import Settings
from dpcore.io.limits import READ_MEGABYTES, READ_SECONDS
from tests.shared import ROOT


def ring(size):
    return Scenario.from_dict({"plant": {"preset": "ring-grid", "size": size}})


def test_the_environment_overrides_only_what_it_names():
    found = Settings.from_environment(
        {"DPCORE_MAX_STATES": " 30 ", "DPCORE_CACHE_MB": "", "DPCORE_DASK_SCHEDULER": "tcp://127.0.0.1:1"}
    )
    assert found == Settings(max_states=30, dask_scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize("text", ["0", "-1", "many", "1.5", "inf", "²", "9" * 5000])
def test_a_bad_setting_is_named(text):
    with pytest.raises(InputError, match="DPCORE_WORKERS must be a whole number"):
        Settings.from_environment({"DPCORE_WORKERS": text})


def test_forty_areas_fit_and_a_larger_grid_names_the_setting_to_raise():
    Settings().require_size(ring(40))
    with pytest.raises(InputError, match=r"213 states.*DPCORE_MAX_STATES set to 213"):
        Settings().require_size(ring(71))
    Settings(max_states=213).require_size(ring(71))


def test_the_manual_lists_every_setting():
    manual = (ROOT / "docs" / "hosting.md").read_text(encoding="utf-8")
    for setting in fields(Settings):
        default = f" {setting.default} |" if isinstance(setting.default, int) else ""
        assert f"| `DPCORE_{setting.name.upper()}` |{default}" in manual
    assert f"| `DPCORE_READ_SECONDS` | {READ_SECONDS} |" in manual
    assert f"| `DPCORE_READ_MB` | {READ_MEGABYTES} |" in manual


def test_the_cache_forgets_the_least_recently_used_and_keeps_its_bound():
    cache = Cache(3 * (100 + OVERHEAD))
    for key in "abc":
        cache.put(key, key.encode() * 100)
    cache.get("a")
    cache.put("d", b"d" * 100)
    cache.put("too large", bytes(cache.max_bytes))
    assert [key for key in ("a", "b", "c", "d", "too large") if cache.get(key)] == ["a", "c", "d"]
    assert cache.bytes == cache.max_bytes
