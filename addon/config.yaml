name: display2mqtt
slug: display2mqtt
description: Commercial displays and projectors in Home Assistant, over LAN or RS-232
# `packaging/prepare` writes these two, and a release fails unless they name the image that it makes.
version: "0.1.0"
image: unpublished.invalid/display2mqtt-addon
arch: [aarch64, amd64]

# Not `need`, since the options can name another broker.
services: ["mqtt:want"]
# For Wake-on-LAN and BACnet.
host_network: true
uart: true
map:
  - type: app_config

ingress: true
# The host's ports are shared, so the Supervisor picks a free one.
ingress_port: 0
ingress_stream: true
panel_title: Displays
panel_icon: mdi:monitor

options: {}
schema:
  mqtt_url: str?
  mqtt_username: str?
  mqtt_password: password?
