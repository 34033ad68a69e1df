"""Stores a TLS key with its certificate and authority. Its action plugin supplies them."""

import json

from ansible.module_utils.basic import AnsibleModule
from ansible.module_utils.fnpp_host import CONFIG, report, write_file


def main() -> None:
    module = AnsibleModule(
        {
            "role": {"choices": ["switch", "controller"], "required": True},
            "owner": {"type": "int", "default": 0},
            "files": {"no_log": True},
        },
        supports_check_mode=True,
    )
    folder = CONFIG / "tls" / module.params["role"]
    if not module.check_mode:
        for name, text in json.loads(module.params["files"]).items():
            write_file(
                folder / name, text.encode(), 0o400 if name == "key.pem" else 0o444, module.params["owner"]
            )
        folder.chmod(0o755)
    report(module, [f"write the key and certificates in {folder}"])


if __name__ == "__main__":
    main()
