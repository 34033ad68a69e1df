all:
  vars:
    fnpp_fog_count: 1
    fnpp_services:
      - {name: Broker, imag: mosquitto, memory: 128, cpus: 0}
      - name: db
        image: postgres:16
        env: {PIN: 0123, PASSWORD: hunter2,hunter3, OPTIONS: [hunter2]}
        volumes: [data]
        files:
          - {dest: etc/db.conf, src: db.conf, content: hunter2}
          - {dest: /etc/key, content: hunter2,hunter3}
        healthcheck: {interval: 5, retry: 3}
      - {name: db, image: postgres:17, read_only: sometimes}
      - redis
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        plc1: {fnpp_traffic: 2Mbps, fnpp_switch: press}
