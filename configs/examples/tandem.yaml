# Small buffers in a row, under a global window. A full channel blocks the one before it.
#
#   netopt eval tandem.yaml
#   netopt simulate tandem.yaml
version: 1
name: tandem
links:
  - {id: radio, from: A, to: B, capacity: 900 pkt/s, buffer: 4, servers: 3, scv: 2.5}
  - {id: trunk, from: B, to: C, capacity: 800 pkt/s, buffer: 6}
  - {id: access, from: C, to: D, capacity: 700 pkt/s, buffer: 3, servers: 2, scv: 0.7}
demands:
  - {from: A, to: D, rate: 600 pkt/s}
admission: {total: 10}
