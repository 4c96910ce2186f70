configuration:
  mqtt_url:
    name: Another broker
    description: Such as mqtt://192.0.2.5:1883. Leave it out to use the Mosquitto broker add-on.
  mqtt_username:
    name: User name
    description: For that broker.
  mqtt_password:
    name: Password
    description: For that broker.
