"""The one-pass reader gives what Ansible's own constructor gives."""

import pytest
from ansible.parsing.dataloader import DataLoader
from ansible.parsing.vault import EncryptedString
from ansible.template import Templar, is_trusted_as_template, trust_as_template

from fnpp.inventory.findings import Findings
from fnpp.inventory.source.origins import Origins
from fnpp.inventory.source.yaml_data import YamlData
from tests.inventory.samples import FULL, vaulted

DOCUMENTS = [
    FULL,
    "",
    "text",
    "[010, 0x1f, 1_000, 1:30, 1.10, 1e3, 1.0e+3, .inf, ~, null, '', no, On, y, 2024-01-02]",
    "['1', ! 2, !!str 3]",
    "{1: a, 2.5: b, no: c, ~: d, =: e, '<<': f}",
    "a: |\n  one\n  two\nb: >-\n  one\n  two\nc: !!binary aGk=\nd: !!int '7'",
    "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}\nd: {<<: *b, z: 4}\ne: &e k\n*e : 5",
    "a: '{{ x }}'\nb: !unsafe '{{ x }}'\nc: !unsafe {d: ['{% x %}', !unsafe '12']}",
    "a: '{# x #}'\n'{{ k }}': 1",
    f"a: {vaulted('x')}",
]


def described(value):
    if isinstance(value, dict):
        return [(described(key), described(item)) for key, item in value.items()]
    if isinstance(value, list):
        return [described(item) for item in value]
    if isinstance(value, EncryptedString):
        return "vault", value._ciphertext
    return repr(value), is_trusted_as_template(value) and Templar().is_template(value)


@pytest.mark.parametrize("text", DOCUMENTS, ids=range(len(DOCUMENTS)))
def test_same_data_and_same_trust(text):
    findings = Findings()
    data = YamlData(text, "/vars.yml", Origins(), findings, is_inventory=False).read()
    findings.raise_problems()
    assert findings.warnings == ()
    assert described(data) == described(DataLoader().load(trust_as_template(text)))
