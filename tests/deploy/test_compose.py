"""docker-compose.yml and the Dockerfile set what the service reads."""

import re

import pytest
import yaml

from app.settings import Settings
from tests.needs import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_every_variable_is_a_setting():
    text = (ROOT / "docker-compose.yml").read_text() + (ROOT / "Dockerfile").read_text()
    names = {name.lower() for name in re.findall(r"UPCUBIC_(\w+)", text)}
    assert "data_dir" in names
    assert names <= set(Settings.model_fields)


@pytest.mark.parametrize("service", ["upcubic", "api", "worker"])
def test_every_setting_is_passed_on(service):
    given = SERVICES[service]["environment"]
    names = [f"UPCUBIC_{name.upper()}" for name in Settings.model_fields]
    assert [name for name in names if name not in given] == []
    fixed = [name for name in names if given[name] and not given[name].startswith(f"${{{name}:-")]
    assert fixed == (["UPCUBIC_SLOTS"] if service == "api" else [])


def test_one_container_starts_by_default():
    assert [name for name, service in SERVICES.items() if "profiles" not in service] == ["upcubic"]


def test_ports_are_published_on_loopback_alone():
    hosts = {port.split(":")[0] for service in SERVICES.values() for port in service.get("ports", [])}
    assert hosts == {"127.0.0.1"}


def test_the_api_and_the_workers_share_their_database_and_files():
    api, worker = SERVICES["api"], SERVICES["worker"]
    assert worker["environment"] | {"UPCUBIC_SLOTS": "0"} == api["environment"]
    assert worker["volumes"] == api["volumes"]
    (mount,) = (volume.split(":")[1] for volume in api["volumes"])
    assert api["environment"]["UPCUBIC_STORAGE_URL"].startswith(f"${{UPCUBIC_STORAGE_URL:-{mount}/")


@pytest.mark.parametrize("service", ["upcubic", "api", "worker"])
def test_a_private_authority_can_be_named(service):
    assert {"SSL_CERT_FILE", "SSL_CERT_DIR"} <= set(SERVICES[service]["environment"])
