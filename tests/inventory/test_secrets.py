import pytest
from ansible.parsing.dataloader import DataLoader
from ansible.parsing.vault import VaultSecret

from fnpp.inventory import load_factory
from fnpp.model.site import Service
from tests.inventory.samples import PASSWORD, encrypted, inventory, load, refusal, vaulted, write


@pytest.fixture
def password(tmp_path):
    return [write(tmp_path, {"keys/password": PASSWORD + "\n"})]


def with_traffic(value, variables=""):
    return inventory(variables, devices=f"plc1: {{fnpp_switch: core, fnpp_traffic: {value}}}")


@pytest.mark.parametrize(
    "services", ["[*broker]", '"{{ mine }}"', '"{{ [] + mine }}"', '["{{ mine[0] }}"]'], ids=range(4)
)
def test_services_load_with_no_secret_decrypted_or_evaluated(tmp_path, services):
    witness = tmp_path / "evaluated"
    variables = f"""
        version: 2
        mine:
          - &broker
            name: broker
            image: "mosquitto:{{{{ version }}}}"
            env: {{A: {vaulted("hunter2")}, B: "{{{{ lookup('pipe', 'touch {witness}') }}}}", C: hunter2}}
            files: [{{dest: /a, content: {vaulted("hunter2")}}}, {{dest: /b, content: "{{{{ undefined }}}}"}}]
        fnpp_services: {services}
        fnpp_ryu_url: {vaulted("http://admin:hunter2@ryu.example")}
        fnpp_pki_dir: "{{{{ lookup('pipe', 'touch {witness}') }}}}"
        ansible_become_password: {vaulted("hunter2")}
    """
    factory = load(tmp_path, inventory(variables))
    assert factory.site.services == (Service("broker", "mosquitto:2"),)
    assert factory.site.uses_own_ryu
    assert "hunter2" not in repr(factory)
    assert not witness.exists()


def test_templated_services_still_have_their_keys_checked(tmp_path):
    text = inventory('mine: [{name: a, image: b, enw: {A: hunter2}}]\nfnpp_services: "{{ mine }}"')
    assert "did you mean env?" in refusal(write(tmp_path, {"hosts.yml": text}))


VAULTED = {
    "value": lambda rate: {"hosts.yml": with_traffic(vaulted(rate))},
    "template": lambda rate: {"hosts.yml": with_traffic('"{{ rate }}"', f"rate: {vaulted(rate)}")},
    "text around a template": lambda rate: {
        "hosts.yml": with_traffic('"{{ rate }} "', f"rate: {vaulted(rate)}")
    },
    "inventory": lambda rate: {"hosts.yml": encrypted(with_traffic(rate))},
    "vars file": lambda rate: {
        "hosts.yml": with_traffic("1M"),
        "host_vars/plc1.yml": encrypted(f"fnpp_traffic: {rate}"),
    },
    "ini": lambda rate: {
        "hosts": encrypted(
            f"[switches]\ncore fnpp_fog_count=1\n[devices]\nplc1 fnpp_switch=core fnpp_traffic={rate}"
        )
    },
}


@pytest.mark.parametrize("form", VAULTED)
def test_vaulted_planning_values_need_the_password(tmp_path, password, form):
    path = write(tmp_path, VAULTED[form]("7Mbps"))
    assert load_factory(path, vault_password_files=password).network.devices[0].traffic_bps == 7e6
    assert "--vault-password-file" in refusal(path)
    assert "check the password" in refusal(path, vault_password_files=[write(tmp_path, {"wrong": "no"})])


@pytest.mark.parametrize("form", VAULTED)
def test_a_faulty_vaulted_value_is_not_quoted(tmp_path, password, form):
    message = refusal(write(tmp_path, VAULTED[form]("hunter2")), vault_password_files=password)
    assert "fnpp_traffic: the value is not a rate" in message
    assert "hunter2" not in message


def test_passwords_also_come_from_a_playbook_the_environment_and_a_prompt(tmp_path, password, monkeypatch):
    path = write(tmp_path, VAULTED["template"]("7Mbps"))
    expected = load_factory(path, vault_password_files=password)
    loader = DataLoader()
    loader.set_vault_secrets([("default", VaultSecret(PASSWORD.encode()))])
    assert load_factory(path, loader=loader) == expected
    monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD)
    assert load_factory(path, ask_vault_pass=True) == expected
    monkeypatch.setenv("ANSIBLE_VAULT_PASSWORD_FILE", str(password[0]))
    assert load_factory(path) == expected


def test_a_missing_password_file_is_named(tmp_path):
    path = write(tmp_path, {"hosts.yml": inventory()})
    assert "gone: this vault password file does not exist" in refusal(path, vault_password_files=["gone"])
