# docs/profiles.md describes the format. Options are numbered for BACnet in this order: append only.
description: BenQ PL and PH video wall signage
manufacturer: BenQ
models: [PL490, PL552, PL553, PH5501, PH5502]
dialect: benq
baud: 9600
port: 4660

power: {set: 0x21, get: 0x6C, standby: 0, on: 1}
clock: {set: 0x98, get: 0xC8}
timers: {sources: [0, 1, 2, 3, 4, 6, 7, 10, 11, 102]}

properties:
  source:
    type: choice
    set: 0x22
    get: 0x6A
    options: {0: vga, 1: hdmi1, 2: hdmi2, 3: av, 4: ypbpr, 6: dvi, 7: displayport, 10: network, 11: usb, 102: ops}
  volume: {type: number, set: 0x35, get: 0x66, max: 60}
  mute: {type: switch, set: 0x36, get: 0x67}
  signal: {type: switch, get: 0x22}
  key:
    type: key
    set: 0x40
    options: {0: volume_up, 1: volume_down, 2: mute, 10: up, 11: down, 12: left, 13: right, 14: ok, 20: menu,
      21: source, 22: exit}

  backlight: {type: number, set: 0x84, get: 0xB4}
  brightness: {type: number, set: 0x24, get: 0x62}
  contrast: {type: number, set: 0x23, get: 0x61}
  adaptive_contrast: {type: choice, set: 0x85, get: 0xB5, options: {0: off, 1: low, 2: medium, 3: high}}
  sharpness: {type: number, set: 0x25, get: 0x63, max: 20}
  saturation: {type: number, set: 0x82, get: 0xB2}
  hue: {type: number, set: 0x83, get: 0xB3, min: -50, max: 50, offset: 50}
  picture_mode:
    type: choice
    set: 0x81
    get: 0xB1
    options: {0: personal, 1: vivid, 2: natural, 3: standard, 4: movie, 5: photo, 6: eco}
  color_temperature: {type: choice, set: 0x86, get: 0xB6, options: {0: cool, 1: normal, 2: warm, 3: custom}}
  aspect_ratio:
    type: choice
    set: 0x31
    get: 0x77
    options: {0: auto_zoom, 1: "16:9", 2: wide, 3: unscaled, 4: "4:3"}
  pixel_shift: {type: switch, set: 0x47, get: 0x72}
  auto_adjust: {type: action, set: 0x8F}

  sound_mode:
    type: choice
    set: 0x33
    get: 0x65
    options: {0: personal, 1: original, 2: movie, 3: music, 4: game, 5: news}
  # The manual gives readings another range than sets, so a reading cannot judge a set.
  balance: {type: number, set: 0x39, get: 0x39, min: -8, max: 8, offset: 8, read_back: false}
  treble: {type: number, set: 0x37, get: 0x37, min: -8, max: 8, offset: 8}
  bass: {type: number, set: 0x38, get: 0x38, min: -8, max: 8, offset: 8}
  surround: {type: switch, set: 0x3A, get: 0x3A}
  speaker: {type: switch, set: 0x89, get: 0xB9}

  ir_control: {type: switch, set: 0x42, get: 0x68}
  button_control: {type: switch, set: 0x45, get: 0x73}
  button_and_ir_control: {type: switch, set: 0x43, get: 0x69}
  power_save: {type: choice, set: 0xA9, get: 0xD9, options: {0: off, 1: low, 2: high}}
  auto_source: {type: switch, set: 0x96, get: 0xC6}
  osd_info: {type: switch, set: 0x5B, get: 0x5D}
  monitor_id: {type: address, set: 0x3D, get: 0x75}
  language:
    type: choice
    set: 0x32
    get: 0x78
    options: {0: english, 1: french, 2: spanish, 3: chinese_traditional, 4: chinese_simplified, 6: german,
      7: dutch, 8: polish, 9: russian, 10: czech, 11: danish, 12: swedish, 13: italian, 14: romanian,
      15: norwegian, 16: finnish, 17: greek, 19: arabic, 20: japanese, 21: thai, 22: korean}

  wall_columns: {type: number, set: 0xA4, get: 0xD4, min: 1, max: 15}
  wall_rows: {type: number, set: 0xA5, get: 0xD5, min: 1, max: 15}
  wall_position: {type: number, set: 0xA6, get: 0xD6, min: 1, max: 255}
  wall_frame_compensation: {type: switch, set: 0xA8, get: 0xD8}
  wall_led: {type: switch, set: 0xAE, get: 0xAE}
  wall_power_on_delay: {type: number, set: 0xAF, get: 0xAF, max: 60}

  picture_reset: {type: action, set: 0x26}
  sound_reset: {type: action, set: 0x3B}
  factory_reset: {type: action, set: 0x7E}

  temperature_main: {type: temperature, get: 0x71, selector: 1}
  temperature_keypad: {type: temperature, get: 0x71, selector: 2}
  operating_hours: {type: number, get: 0x76, digits: 5, max: 65535}
  co2: {type: number, get: 0xAB, digits: 5, max: 99999, optional: true}
  manufacturer: {type: text, get: 0x20, selector: 1}
  model: {type: text, get: 0x20, selector: 2}
  firmware: {type: text, get: 0x20, selector: 4}
  lan_firmware: {type: text, get: 0x20, selector: 5}
  serial_number: {type: text, get: 0x20, selector: 6}
  ip_mode: {type: ip_mode, get: 0xE1, selector: 0}
  ip_address: {type: ipv4, get: 0xE1, selector: 1}
  subnet_mask: {type: ipv4, get: 0xE1, selector: 2}
  gateway: {type: ipv4, get: 0xE1, selector: 3}
  dns1: {type: ipv4, get: 0xE1, selector: 4}
  dns2: {type: ipv4, get: 0xE1, selector: 5}
  mac_address: {type: mac, get: 0xE1, selector: 6}
