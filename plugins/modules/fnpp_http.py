"""Makes a batch of JSON requests, in order, from this host. For Ryu's ofctl_rest."""

import http.client
import json

from ansible.module_utils.basic import AnsibleModule
from ansible.module_utils.urls import open_url


def main() -> None:
    module = AnsibleModule(
        {"url": {"required": True, "no_log": True}, "requests": {"type": "json", "required": True}},
        supports_check_mode=True,
    )
    answers = []
    for path, body in json.loads(module.params["requests"]):
        data = None if body is None else json.dumps(body)
        try:
            with open_url(
                module.params["url"].rstrip("/") + path, data, timeout=30, use_proxy=False
            ) as response:
                answers.append(json.loads(response.read() or "null"))
        except (OSError, ValueError, http.client.HTTPException) as error:
            module.fail_json(msg=f"Ryu did not answer {path}: {error}")
    module.exit_json(changed=False, answers=json.dumps(answers))


if __name__ == "__main__":
    main()
