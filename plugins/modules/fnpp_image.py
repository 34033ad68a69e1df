"""Loads an image from an archive on the host, which it then deletes, or pulls it."""

import hashlib
from pathlib import Path

from ansible.module_utils import fnpp_docker as docker
from ansible.module_utils.basic import AnsibleModule
from ansible.module_utils.fnpp_host import HostError, report


def load(archive: Path) -> None:
    try:
        with archive.open("rb") as file:
            docker.stream("/images/load", iter(lambda: file.read(1 << 20), b""), quiet=1)
    finally:
        archive.unlink(missing_ok=True)


def pull(module: AnsibleModule, name: str) -> None:
    # The command, unlike the API, uses what `docker login` stored.
    code, _, error = module.run_command(["docker", "pull", "--quiet", "--", name])
    if code:
        raise HostError(error.strip())


def main() -> None:
    module = AnsibleModule(
        {"name": {"required": True}, "archive": {"type": "path"}, "digest": {}}, supports_check_mode=True
    )
    name, archive = module.params["name"], module.params["archive"]
    try:
        if not module.check_mode:
            load(Path(archive)) if archive else pull(module, name)
            tag = module.params["digest"] or hashlib.sha256(name.encode()).hexdigest()
            docker.call("POST", f"/images/{name}/tag", repo=docker.SHIPPED, tag=tag[:32])
    except (HostError, OSError) as error:
        module.fail_json(msg=f"image {name}: {error}")
    report(module, [f"{'load' if archive else 'pull'} image {name}"])


if __name__ == "__main__":
    main()
