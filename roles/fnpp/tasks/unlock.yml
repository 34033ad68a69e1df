---
- name: Release the lock
  fnpp_lock:
    state: released
  delegate_to: "{{ fnpp_lock_host }}"
  run_once: true
