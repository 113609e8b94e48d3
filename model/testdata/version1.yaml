# Every field of version 1. Users have files like this, so it must never change.
version: 1
name: "all: of it"
packet_size: 500 B
nodes:
  - {id: NO, lat: 0, lon: -21.5, processing: 20 us}
  - {id: 010, x: 1, y: 2}
  - {id: "null"}
links:
  - {id: a, from: NO, to: 010, capacity: 10 Mbit/s, propagation: 3 ms, weight: 2, background: [1M, 2M], error_rate: 0.01,
     installed: 2M, cost: {fixed: 400, unit: 35, per: 1 Mbit/s, exponent: 0.7}, servers: 2, buffer: 9, scv: 0}
  - {from: 010, to: "null", one_way: true, options: [{capacity: 2M, cost: 0}]}
  - {from: 010, to: "null", background: 5k, modules: [{capacity: 8M, cost: 240}], cost: {fixed: 1}}
demands:
  - {from: NO, to: "null", rate: 100 pkt/s, priority: 0, target: 2, max_delay: 1 s, group: gold,
     forward: {NO: {a: 1}, "010": {a: 0.25, 010-null: 0.75}}}
  - {from: NO, to: 010, window: 3, ack_delay: 8 ms, sink_rate: 1G, routes: [{via: []}, {links: [a, a, a]}]}
admission: {total: 15, groups: {gold: 12}}
