# yaml-language-server: $schema=config.schema.json
#
# Copy this to config.yaml, put your own displays in, and run `display2mqtt check`.
# Only `displays` is required. Commented lines show the defaults, or an example where there is none.

displays:
  # A board on the LAN. `display2mqtt probe 192.0.2.10` prints such an entry.
  - id: boardroom # letters, digits, _ and -; it is part of every topic
    name: Boardroom
    area: First floor
    model: RP6504 # `display2mqtt profiles` lists the models
    host: 192.0.2.10
    groups: [floor1]
    # power_off: screen_off # standby saves more, and needs Wake-on-LAN to come back
    # mac: 00:00:5e:00:53:01 # learned from the display if it can tell
    # expect_serial: "EX12345" # refuse any other display at this address
    # wake_address: 192.0.2.255 # for a display on another subnet
    # allow: [factory_reset] # guarded properties to offer
    # read_only: false
    # bacnet: 1 # its objects are then numbered 101, 102 and so on
    # modbus: 1 # and so are its registers

  # Two panels on one RS-232 daisy chain.
  - id: wall_left
    model: PL552
    serial: /dev/ttyUSB0 # a name under /dev/serial/by-id survives replugging
    address: 1
  - id: wall_right
    model: PL552
    serial: /dev/ttyUSB0
    address: 2

  # An RS-232 port behind a serial gateway.
  - id: library
    model: generic-ifp
    serial: socket://192.0.2.20:4001

  # A projector.
  - id: hall
    model: pjlink
    host: 192.0.2.30
    # password: "example" # or `!secret NAME`, or password_file

# displays_file: displays.csv # more displays, from a spreadsheet whose columns are the keys above

# defaults: # any display key that can be shared
#   poll_interval: 5s # power, source, volume, mute, signal
#   settings_interval: 5m # everything else
#   timeout: 2s # for one reply
#   pause: 20ms # between exchanges on a line
#   warm_up: 90s # the longest that a display may take to start
#   missing_after: 4d # how long a silent board counts as asleep
#   keep: {wake_on_lan: ON} # set back whenever a display reads otherwise
#   sync_clock: false # keep the clock, which the timers run on, at local time

groups: # optional: naming a group on a display is enough
  floor1:
    name: First floor
    stagger: 2s # spaces out power-on, against inrush current

# schedules: [{id: evening, at: "19:00", days: weekdays, group: all, set: {power: OFF}}]

mqtt:
  url: mqtt://localhost:1883 # or mqtts://
  # embedded: false # true serves MQTT at `url`, for a site with no broker
  # username: display2mqtt
  # password: !secret mqtt_password # from secrets.yaml beside this file; or use password_file
  # base_topic: display2mqtt
  # qos: 0
  # tls:
  #   ca_file: ca.pem # or `fingerprint`, for a self-signed broker

# homeassistant:
#   enabled: true
#   entities: standard # or minimal

# http: # the status page and /metrics
#   listen: 127.0.0.1:8080 # beyond loopback it needs `token` or `token_file`
#   manage: false # let the page find and add displays

# bacnet:
#   listen: 192.0.2.2
#   device_instance: 4660
#   writable: false
#   bbmd: 192.0.2.200 # to register with, for a BMS on another subnet

# modbus:
#   listen: 192.0.2.2:502
#   writable: false

# bridge:
#   id: main # tells bridges on one broker apart
#   timezone: Europe/Berlin # the system's
#   profiles_dir: profiles # your own profiles
