# Two-level admission limits: a heavy user cannot crowd a light one out of the shared link.
#
#   netopt eval admission.yaml
version: 1
name: admission
links:
  - {from: A, to: B, capacity: 1000 pkt/s}
  - {from: B, to: C, capacity: 1000 pkt/s}
  - {from: C, to: D, capacity: 500 pkt/s}
demands:
  - {id: light, from: A, to: C, rate: 200 pkt/s, group: gold}
  - {id: heavy, from: B, to: D, rate: 1200 pkt/s, group: bulk}
admission: {total: 8, groups: {gold: 6, bulk: 6}}
