import paramiko
import pytest

from fnpp.inventory.discover import visit_hosts
from tests.inventory.discover.fake_hosts import FakeHost, SshServer, lldp_entry


class Plant:
    """A ring of core, press and paint, with a silent device on eth3 of the last two."""

    def __init__(self, folder):
        self.folder, self.config, self.key = folder, folder / "ssh_config", paramiko.ECDSAKey.generate()
        self.hosts = {
            name: FakeHost(name, number) for number, name in enumerate(("core", "press", "paint"), 1)
        }
        self.servers = {
            name: SshServer(folder / name, host.address, self.key) for name, host in self.hosts.items()
        }
        self.cable("core eth1", "press eth1")
        self.cable("core eth2", "paint eth1")
        self.cable("press eth2", "paint eth2")
        self.hosts["press"].speeds["eth3"] = self.hosts["paint"].speeds["eth3"] = 100
        self.key.write_private_key_file(str(folder / "key"))
        self.trust(*self.hosts)
        self.configure()

    def cable(self, one, other):
        for near, far in ((one, other), (other, one)):
            (name, port), (far_name, far_port) = near.split(), far.split()
            host = self.hosts[name]
            host.speeds[port] = 1000
            entry = lldp_entry(port, far_name, far_port, system_name=self.hosts[far_name].hostname)
            host.lldp = [*(heard for heard in host.lldp if heard["name"] != port), entry]

    def known_host(self, name, called=None):
        server = self.servers[name]
        called = called or f"[127.0.0.1]:{server.port}"
        return f"{called} {server.host_key.get_name()} {server.host_key.get_base64()}\n"

    def trust(self, *names):
        (self.folder / "known hosts").write_text("".join(map(self.known_host, names)))

    def configure(self, first=""):
        entries = "".join(f"Host {name}\n  Port {server.port}\n" for name, server in self.servers.items())
        self.config.write_text(
            f"{first}\n{entries}Host *\n  HostName 127.0.0.1\n  User operator\n"
            f"  IdentityFile {self.folder}/key\n"
            f'  UserKnownHostsFile "{self.folder}/known hosts"\n  GlobalKnownHostsFile /dev/null\n'
        )

    def install(self):
        for name, host in self.hosts.items():
            host.install(self.folder / name)

    def visit(self, *hosts):
        self.install()
        return visit_hosts(hosts or list(self.hosts), self.config)


@pytest.fixture
def plant(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    plant = Plant(tmp_path)
    yield plant
    for server in plant.servers.values():
        server.close()
    assert [path.read_text() for path in tmp_path.glob("*/unexpected")] == []
