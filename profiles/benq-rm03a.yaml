# docs/profiles.md describes the format. Options are numbered for BACnet in this order: append only.
description: BenQ Board Master RM03A
manufacturer: BenQ
models: [RM6503A, RM7503A, RM8603A]
dialect: benq
baud: 115200
port: 4660

power: {set: 0x21, get: 0x6C, screen_off: 0, on: 1, standby: 2, reboot: 3, standby_closes_port: true}
clock: {set: 0x98, get: 0xC8}
timers: {sources: [0, 1, 2, 21, 51, 101, 102]}

properties:
  source:
    type: choice
    set: 0x22
    get: 0x6A
    options: {0: vga, 1: hdmi, 2: hdmi1, 21: hdmi2, 51: type_c, 101: android, 102: ops, 7: displayport,
      107: ezwrite, 108: wifi}
    unreported: [107, 108]
  volume: {type: number, set: 0x35, get: 0x66}
  mute: {type: switch, set: 0x36, get: 0x67}
  signal: {type: switch, get: 0x22}
  key:
    type: key
    set: 0x40
    options: {0: volume_up, 1: volume_down, 10: up, 11: down, 12: left, 13: right, 14: ok, 20: menu, 22: exit,
      31: blank, 32: freeze}

  backlight: {type: number, set: 0x84, get: 0xB4}
  auto_backlight: {type: switch, set: 0x95, get: 0xC5}
  brightness: {type: number, set: 0x24, get: 0x62}
  contrast: {type: number, set: 0x23, get: 0x61}
  # Sets run to 100 and readings to 20, so a reading cannot judge a set.
  sharpness: {type: number, set: 0x25, get: 0x63, read_back: false}
  saturation: {type: number, set: 0x82, get: 0xB2}
  hue: {type: number, set: 0x83, get: 0xB3}
  picture_mode:
    type: choice
    set: 0x81
    get: 0xB1
    options: {0: standard, 1: bright, 2: soft, 3: eco, 5: custom1, 6: custom2, 7: custom3}
  color_temperature: {type: choice, set: 0x86, get: 0xB6, options: {0: cool, 1: normal, 2: warm}}
  aspect_ratio: {type: choice, set: 0x31, get: 0x77, options: {0: "16:9", 2: point_to_point}}
  noise_reduction: {type: choice, set: 0xF1, get: 0xF1, options: {0: off, 1: low, 2: medium, 3: high, 4: auto}}
  pixel_shift: {type: switch, set: 0x47, get: 0x72}
  eye_care: {type: switch, set: 0xF3, get: 0xF3}
  auto_adjust: {type: action, set: 0x8F}

  sound_mode:
    type: choice
    set: 0x33
    get: 0x65
    options: {0: movie, 1: standard, 2: custom, 3: music, 5: news, 6: sport}
  balance: {type: number, set: 0x39, get: 0x39}
  eq_120hz: {type: number, set: 0x51}
  eq_500hz: {type: number, set: 0x52}
  eq_1500hz: {type: number, set: 0x53}
  eq_5khz: {type: number, set: 0x54}
  eq_10khz: {type: number, set: 0x55}

  ir_control: {type: switch, set: 0x42, get: 0x68}
  button_control: {type: switch, set: 0x45, get: 0x73}
  button_and_ir_control: {type: switch, set: 0x43, get: 0x69}
  touch: {type: switch, set: 0x9E, get: 0x9E}
  power_save: {type: choice, set: 0xA9, get: 0xD9, options: {0: off, 1: low, 2: high}}
  power_on_behavior: {type: choice, set: 0xAB, get: 0xDA, options: {0: off, 1: on, 2: previous}}
  wake_on_lan: {type: switch, set: 0xF0, get: 0xF0}
  sleep_timer: {type: number, set: 0xF6, get: 0xF6, max: 240, steps: [0, 1, 5, 10, 20, 30, 40, 50, 60, 120, 180, 240]}
  edid: {type: choice, set: 0xF2, get: 0xF2, options: {0: v1.4, 1: v2.0}}
  hdmi_out: {type: switch, set: 0xF4, get: 0xF4}
  language:
    type: choice
    set: 0x32
    get: 0x78
    options: {0: english, 1: french, 2: spanish, 3: chinese_traditional, 4: chinese_simplified, 5: portuguese,
      6: german, 7: dutch, 8: polish, 9: russian, 10: czech, 11: danish, 12: swedish, 13: italian, 14: romanian,
      15: norwegian, 16: finnish, 17: greek, 18: turkish, 19: arabic, 20: japanese, 21: thai, 22: korean,
      23: hungarian, 24: persian, 25: vietnamese, 26: indonesian, 27: hebrew}

  picture_reset: {type: action, set: 0x26}
  sound_reset: {type: action, set: 0x3B}
  screen_reset: {type: action, set: 0x7F}
  factory_reset: {type: action, set: 0x7E}

  operating_hours: {type: number, get: 0x76, digits: 5, max: 99999}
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
  ethernet_mac_address: {type: mac, get: 0xE1, selector: 7, lan_only: true}
