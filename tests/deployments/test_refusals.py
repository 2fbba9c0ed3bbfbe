"""What `vindima serve` refuses before it starts anything. Nothing here listens beyond loopback."""

import socket

import pytest

from deployments.listening import Address, Plan
from tests.deployments.serving import free_ports
from tests.support import vindima
from vindima.errors import UsageError
from vindima.settings import Settings


def serve(home, *arguments, **environment):
    prefect, mlflow = free_ports(2)
    ports = {"VINDIMA_PREFECT_PORT": prefect, "VINDIMA_MLFLOW_PORT": mlflow}
    done = vindima("serve", *arguments, home=home, timeout=120, **ports | environment)
    assert not (home / "logs").exists()
    return done


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "desk.example", "127.0.0.1.example"])
def test_beyond_loopback_needs_a_password(tmp_path, host):
    with pytest.raises(UsageError, match="needs a password"):
        Plan.of(Settings.load(tmp_path), host)


@pytest.mark.parametrize("password", ["short", "sénha-comprida"])
def test_a_password_that_cannot_protect_is_refused_and_not_shown(tmp_path, password):
    done = serve(tmp_path, VINDIMA_PASSWORD=password)
    assert done.returncode == 2
    assert "8 or more characters" in done.stderr
    assert password not in done.stderr


def test_with_a_password_the_wildcard_is_reached_on_loopback_and_linked_by_name(tmp_path):
    address = Plan.of(Settings.load(tmp_path, password="long enough"), "0.0.0.0").prefect
    assert address.local_url == "http://127.0.0.1:4200"
    assert address.public_url == f"http://{socket.gethostname()}:4200"
    assert Address("::1", 80).local_url == "http://[::1]:80"


@pytest.mark.parametrize("flag", ["--prefect-port", "--mlflow-port"])
def test_a_busy_port_is_named_with_its_flag(tmp_path, flag):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        done = serve(tmp_path, flag, port)
    assert done.returncode == 1
    assert f"Port {port} is in use" in done.stderr
    assert flag in done.stderr


def test_one_port_for_both_is_wrong_usage(tmp_path):
    with pytest.raises(UsageError, match="cannot share port 4200"):
        Plan.of(Settings.load(tmp_path, mlflow_port=4200), "127.0.0.1")


@pytest.mark.parametrize("variable", ["PREFECT_API_URL", "MLFLOW_TRACKING_URI"])
def test_the_users_own_server_must_answer(tmp_path, variable):
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        url = f"http://ana:hunter22@127.0.0.1:{refusing.getsockname()[1]}/api"
        done = serve(tmp_path, **{variable: url})
    assert done.returncode == 1
    assert "does not answer" in done.stderr
    assert variable in done.stderr
    assert "hunter22" not in done.stderr


def test_a_variable_that_names_our_own_port_is_no_other_server(tmp_path, monkeypatch):
    prefect, mlflow = free_ports(2)
    monkeypatch.setenv("PREFECT_API_URL", f"http://localhost:{prefect}/api")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "https://mlflow.example")
    plan = Plan.of(Settings.load(tmp_path, prefect_port=prefect, mlflow_port=mlflow), "127.0.0.1")
    assert plan == Plan(Address("127.0.0.1", prefect), None)
