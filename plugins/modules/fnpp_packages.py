"""Remembers which packages a host lacked before we installed them, so that teardown removes only those."""

from ansible.module_utils.basic import AnsibleModule
from ansible.module_utils.fnpp_host import DATA, remove_if_empty, report, write_file


def main() -> None:
    module = AnsibleModule(
        {
            "part": {"required": True},
            "packages": {"type": "list", "elements": "str", "default": []},
            "forget": {"type": "bool", "default": False},
        },
        supports_check_mode=True,
    )
    record = DATA / "installed" / module.params["part"]
    noted = record.read_text().split() if record.exists() else []
    if module.params["forget"] and not module.check_mode:
        record.unlink(missing_ok=True)
        remove_if_empty(record.parent, DATA)
    status = ["dpkg-query", "--show", "--showformat=${db:Status-Status}", "--"]
    lacking = [
        name for name in module.params["packages"] if module.run_command([*status, name])[1] != "installed"
    ]
    if lacking and not module.check_mode:
        write_file(record, "\n".join(sorted({*noted, *lacking})).encode())
    report(module, [f"install {name}" for name in lacking], packages=noted)


if __name__ == "__main__":
    main()
