# Makes this a repository of Home Assistant add-ons. Its one add-on is in addon/.
name: display2mqtt
maintainer: The display2mqtt project
