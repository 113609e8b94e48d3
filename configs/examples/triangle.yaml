# The smallest network with a choice of routes: a slow direct link beside two fast ones.
#
#   netopt eval triangle.yaml
#   netopt route triangle.yaml
#   netopt capacity triangle.yaml --budget 900 --curve
version: 1
name: triangle
packet_size: 1000 B
links:
  - {id: west, from: Warsaw, to: Berlin, capacity: 8 Mbit/s, propagation: 3 ms, cost: {unit: 35, per: 1 Mbit/s}}
  - {id: south, from: Berlin, to: Prague, capacity: 6 Mbit/s, propagation: 2 ms, cost: {unit: 60, per: 1 Mbit/s, exponent: 0.7}}
  - {id: direct, from: Warsaw, to: Prague, capacity: 2 Mbit/s, propagation: 3 ms,
     options: [{capacity: 2 Mbit/s, cost: 90}, {capacity: 8 Mbit/s, cost: 240}]}
demands:
  - {id: web, from: Warsaw, to: Prague, rate: 1.8 Mbit/s}
  - {id: video, from: Warsaw, to: Berlin, rate: 4 Mbit/s}
  - {id: mail, from: Prague, to: Berlin, rate: 1 Mbit/s}
