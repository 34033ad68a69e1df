"""Makes one call to the controller on this host. `answer` is null if it does not answer."""

import json

from ansible.module_utils.basic import AnsibleModule
from ansible.module_utils.fnpp_host import call_controller


def main() -> None:
    module = AnsibleModule(
        {"request": {"type": "json", "required": True}, "timeout": {"type": "int", "default": 30}},
        supports_check_mode=True,
    )
    try:
        answer = call_controller(json.loads(module.params["request"]), module.params["timeout"])
    except (OSError, ValueError) as error:
        module.exit_json(changed=False, answer=None, reason=str(error))
    # As one string, which Ansible passes on much faster than a large structure.
    module.exit_json(changed=False, answer=json.dumps(answer))


if __name__ == "__main__":
    main()
