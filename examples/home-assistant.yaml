# For Home Assistant's configuration.yaml, or a package. Replace `lobby` with your display's id, and
# `floor1` with your group.

# The display as one media player.
media_player:
  - platform: universal
    name: Lobby display
    unique_id: lobby_display
    device_class: tv
    state_template: "{{ 'on' if is_state('switch.lobby_power', 'on') else 'off' }}"
    attributes:
      source: select.lobby_source
      source_list: select.lobby_source|options
      volume_level: sensor.lobby_volume_level
      is_volume_muted: switch.lobby_mute
    commands:
      turn_on:
        action: switch.turn_on
        target: {entity_id: switch.lobby_power}
      turn_off:
        action: switch.turn_off
        target: {entity_id: switch.lobby_power}
      select_source:
        action: select.select_option
        target: {entity_id: select.lobby_source}
        data: {option: "{{ source }}"}
      volume_set:
        action: number.set_value
        target: {entity_id: number.lobby_volume}
        data: {value: "{{ (volume_level * state_attr('number.lobby_volume', 'max')) | round }}"}
      volume_up:
        action: button.press
        target: {entity_id: button.lobby_key_volume_up}
      volume_down:
        action: button.press
        target: {entity_id: button.lobby_key_volume_down}
      volume_mute:
        action: "switch.turn_{{ 'on' if is_volume_muted else 'off' }}"
        target: {entity_id: switch.lobby_mute}

# A media player wants its volume from 0 to 1, whatever the model's range.
template:
  - sensor:
      - name: Lobby volume level
        unique_id: lobby_volume_level
        availability: "{{ has_value('number.lobby_volume') }}"
        state: "{{ states('number.lobby_volume') | float(0) / (state_attr('number.lobby_volume', 'max') or 100) }}"

automation:
  - id: floor1_off_at_night
    alias: First floor off at night
    triggers:
      - trigger: time
        at: "19:00:00"
    actions:
      - action: switch.turn_off
        target: {entity_id: switch.group_floor1_power}
