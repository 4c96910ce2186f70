# Put the variables in a file `.env` beside this one, as docs/install.md shows.
services:
  display2mqtt:
    build: .
    restart: unless-stopped
    # Wake-on-LAN and BACnet broadcast, which does not leave Docker's own network.
    # Without them, `ports: ["8080:8080"]` can replace this line.
    network_mode: host
    environment:
      TZ: ${TZ:?name the time zone that schedules follow, such as Europe/Berlin}
      DISPLAY2MQTT_HTTP_TOKEN: ${DISPLAY2MQTT_HTTP_TOKEN:?choose a token for the page}
      DISPLAY2MQTT_MQTT_URL:
      DISPLAY2MQTT_MQTT_USERNAME:
      DISPLAY2MQTT_MQTT_PASSWORD:
    volumes:
      - state:/var/lib/display2mqtt
      # A folder with a config.yaml of your own, which user 65532 can read:
      # - /etc/display2mqtt:/etc/display2mqtt:ro
    # A serial port, and the number of its group, from `stat -c %g /dev/ttyUSB0`:
    # devices: ["/dev/ttyUSB0:/dev/ttyUSB0"]
    # group_add: ["20"]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  state:
