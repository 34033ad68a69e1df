"""Switches that exist as a folder of stand-in tools, each behind a real SSH server on loopback."""

import json
import os
import shlex
import shutil
import socket
import subprocess
import threading
import zlib
from contextlib import suppress

import paramiko


def mac(host, port):
    return "02:00:" + zlib.crc32(f"{host} {port}".encode()).to_bytes(4, "big").hex(":")


def lldp_entry(port, far, far_port, *, system_name=None, forwards=False):
    chassis = {
        "id": [{"type": "mac", "value": mac(far, "eth0")}],
        "name": [{"value": system_name or far}],
        "capability": [{"type": "Bridge", "enabled": forwards}, {"type": "Station", "enabled": not forwards}],
    }
    far_end = {"id": [{"type": "mac", "value": mac(far, far_port)}], "descr": [{"value": far_port}]}
    return {"name": port, "via": "LLDP", "chassis": [chassis], "port": [far_end]}


class FakeHost:
    """Change the attributes, then `install`."""

    def __init__(self, name, number):
        self.name = self.hostname = name
        self.dpid, self.address = number, f"192.0.2.{number}"
        self.speeds = {}  # Mbit/s by port; -1 for a port that is down.
        self.lldp = []  # None: no lldpd.
        self.has_bridge, self.is_root, self.may_sudo = True, True, True
        self.learnt = []  # (port, MAC)
        self.arp = []  # (interface, MAC, address)

    def install(self, folder):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for tool in ("sh", "cat"):
            (folder / tool).symlink_to(shutil.which(tool))
        self._folder = folder
        self._tool("uname", {"-n": self.hostname})
        self._tool("id", {"-u": "0" if self.is_root else "1000"})
        speeds = "\n".join(f"/sys/class/net/{port}/speed:{speed}" for port, speed in self.speeds.items())
        self._tool("grep", {"-sH*": speeds})
        neighbours = [{"dev": port, "lladdr": station, "dst": address} for port, station, address in self.arp]
        self._tool("ip", {"*address\\ show": self._addresses(), "*neighbour\\ show": neighbours})
        ports = list(self.speeds) if self.has_bridge else []
        self._tool("ovs-vsctl", self._database(ports), privileged=True)
        learnt = "".join(
            f"\n{ports.index(port) + 1:5}     0  {station}    3" for port, station in self.learnt
        )
        self._tool(
            "ovs-appctl", {"*fdb/show*": f" port  VLAN  MAC                Age{learnt}"}, privileged=True
        )
        chassis = lldp_entry("", self.name, "", system_name=self.hostname)["chassis"]
        answers = {
            "*show\\ chassis": {"local-chassis": [{"chassis": chassis}]},
            "*show\\ neighbors": {"lldp": [{"interface": self.lldp} if self.lldp else {}]},
        }
        self._tool("lldpcli", {} if self.lldp is None else answers, privileged=True)
        allowed = (
            'shift; AS_ROOT=1 exec "$@"' if self.may_sudo else "echo sudo: a password is required; exit 1"
        )
        self._script("sudo", f'[ "$1" = -n ] || exit 9\n{allowed}')

    def _addresses(self):
        def entry(name, **more):
            flags = ["UP"] if self.speeds.get(name) == -1 else ["UP", "LOWER_UP"]
            return {
                "ifname": name,
                "flags": flags,
                "link_type": "ether",
                "address": mac(self.name, name),
                **more,
            }

        in_bridge = {"master": "ovs-system"} if self.has_bridge else {}
        return [
            entry("lo", link_type="loopback", addr_info=[{"local": "127.0.0.1", "scope": "host"}]),
            entry("eth0", addr_info=[{"local": self.address, "scope": "global"}]),
            entry("fnpp-svc", linkinfo={"info_kind": "veth"}, **in_bridge),
            entry("veth1a2b", linkinfo={"info_kind": "veth"}, master="docker0"),
            entry("docker0", linkinfo={"info_kind": "bridge"}),
            *(entry(port, **in_bridge) for port in self.speeds),
        ]

    def _database(self, ports):
        names = [*ports, "fnpp-svc", "br0"] if self.has_bridge else []
        bridge = ["br0", ["set", [["uuid", f"p-{name}"] for name in names]], f"{self.dpid:016x}", ""]
        interfaces = [
            [["uuid", f"i-{name}"], name, "internal" if name == "br0" else "", number]
            for number, name in enumerate(names, 1)
        ]
        return {
            "*list-br": "br0" if names else "",
            "*list\\ Bridge": {
                "headings": ["name", "ports", "datapath_id", "datapath_type"],
                "data": [bridge] if names else [],
            },
            "*list\\ Port": {
                "headings": ["_uuid", "interfaces"],
                "data": [[["uuid", f"p-{name}"], ["uuid", f"i-{name}"]] for name in names],
            },
            "*list\\ Interface": {"headings": ["_uuid", "name", "type", "ofport"], "data": interfaces},
        }

    def _tool(self, name, answers, privileged=False):
        """Answers only the reading commands given. Anything else is recorded in the file `unexpected`."""
        texts = {key: text if isinstance(text, str) else json.dumps(text) for key, text in answers.items()}
        cases = "".join(f"{key}) printf '%s\\n' {shlex.quote(text)};;\n" for key, text in texts.items())
        guard = '[ -n "$AS_ROOT" ] || { echo Permission denied >&2; exit 1; }\n'
        record = f'echo {name} "$*" >> {shlex.quote(str(self._folder / "unexpected"))}; exit 2'
        body = f'case "$*" in\n{cases}*) {record};;\nesac' if answers else "exit 127"
        self._script(name, (guard if privileged and answers and not self.is_root else "") + body)

    def _script(self, name, body):
        (self._folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (self._folder / name).chmod(0o755)


class SshServer(paramiko.ServerInterface):
    """Runs commands with only the stand-in tools on PATH, and forwards connections within loopback."""

    def __init__(self, tools, address, user_key):
        self.host_key = paramiko.ECDSAKey.generate()
        self.logins, self.connections, self.forwarded = [], 0, []
        self._environment = {"PATH": os.fspath(tools), "SSH_CONNECTION": f"192.0.2.200 50000 {address} 22"}
        self._user_key = user_key
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        in_background(self._serve)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _serve(self):
        while True:
            line, _ = self._listener.accept()
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.connections += 1
            in_background(self._converse, paramiko.Transport(line))

    def _converse(self, transport):
        transport.add_server_key(self.host_key)
        transport.start_server(server=self)
        channel = transport.accept(30)
        if channel and self.forwarded:
            onward = socket.create_connection(("127.0.0.1", self.forwarded[-1]))
            in_background(copy, onward, channel)
            in_background(copy, channel, onward)
        transport.join()

    def get_allowed_auths(self, username):
        return "publickey"

    def check_auth_publickey(self, username, key):
        self.logins.append(username)
        return paramiko.AUTH_SUCCESSFUL if key == self._user_key else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED

    def check_channel_direct_tcpip_request(self, chanid, origin, destination):
        self.forwarded.append(destination[1])
        return paramiko.OPEN_SUCCEEDED

    def check_channel_exec_request(self, channel, command):
        def run():
            done = subprocess.run(["/bin/sh", "-c", command], env=self._environment, capture_output=True)
            channel.sendall(done.stdout + done.stderr)
            channel.send_exit_status(done.returncode)
            channel.shutdown_write()

        in_background(run)
        return True


def copy(source, sink):
    while chunk := source.recv(65536):
        sink.sendall(chunk)


def in_background(job, *arguments):
    def run():
        with suppress(OSError, EOFError, paramiko.SSHException):
            job(*arguments)

    threading.Thread(target=run, daemon=True).start()
