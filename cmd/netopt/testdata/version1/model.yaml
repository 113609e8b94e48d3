version: 1
name: "all: of it"
packet_size: 500 B
nodes:
  - {id: "NO", lat: 0, lon: -21.5, processing: 20 us}
  - {id: "010", x: 1, y: 2}
  - {id: "null"}
links:
  - {id: a, from: "NO", to: "010", capacity: 10 Mbit/s, propagation: 3 ms, weight: 2, background: [1 Mbit/s, 2 Mbit/s], error_rate: 0.01, installed: 2 Mbit/s, cost: {fixed: 400, unit: 35, per: 1 Mbit/s, exponent: 0.7}, servers: 2, buffer: 9, scv: 0}
  - {id: "010-null", from: "010", to: "null", one_way: true, options: [{capacity: 2 Mbit/s, cost: 0}]}
  - {id: "010-null-2", from: "010", to: "null", background: 5 kbit/s, cost: {fixed: 1}, modules: [{capacity: 8 Mbit/s, cost: 240}]}
demands:
  - {id: NO-null, from: "NO", to: "null", rate: 400 kbit/s, priority: 0, target: 2, max_delay: 1 s, group: gold, forward: {"010": {"010-null": 0.75, a: 0.25}, "NO": {a: 1}}}
  - {id: NO-010, from: "NO", to: "010", window: 3, ack_delay: 8 ms, sink_rate: 1 Gbit/s, routes: [{links: [a], share: 0.5}, {links: [a, a, a], share: 0.5}]}
admission: {total: 15, groups: {gold: 12}}
