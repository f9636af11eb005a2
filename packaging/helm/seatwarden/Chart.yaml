apiVersion: v2
name: seatwarden
description: The Seatwarden license server, alone or as a HAL group of three
type: application
version: 2.0.0
appVersion: 2.0.0
# The pods are numbered from 1, like the members of a HAL group. Older clusters would ignore that.
kubeVersion: ">=1.27.0-0"
