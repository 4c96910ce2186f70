# An RP6504 whose sources carry the names on the room's table box. Use it as `model: meeting-room`.
extends: benq-rp04
description: Meeting room board

properties:
  source:
    options:
      1: laptop # renames hdmi1
      103: camera # adds what the display reported as code_103
  air_ionizer: # an empty value removes a property
