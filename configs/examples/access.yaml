# A company's branches on leased lines, slow enough for queues to matter. Voice, video and bulk traffic wait in one queue.
#
#   netopt eval access.yaml
#   netopt simulate access.yaml --precision 3%
#   netopt design access.yaml --max-delay 20ms
#   netopt fair access.yaml --queues 3 --config-out qos.sh
version: 1
name: access
currency: GBP
packets: imix
queues: [{limit: 200}]
classes:
  voice: {packets: 200 B, arrivals: constant, max_delay: 10 ms}
  video: {packets: 1200 B, burst: {peak: 3 Mbit/s, duration: 30 ms}, max_delay: 40 ms}
  bulk: {burst: {peak: 6 Mbit/s, duration: 40 ms}}
nodes:
  - {id: Leeds, lat: 53.80, lon: -1.55}
  - {id: York, lat: 53.96, lon: -1.08}
  - {id: Ripon, lat: 54.14, lon: -1.52}
  - {id: Whitby, lat: 54.49, lon: -0.61}
  - {id: Selby, lat: 53.78, lon: -1.07}
  - {id: Skipton, lat: 53.96, lon: -2.02}
links:
  - {from: Leeds, to: York, installed: 10 Mbit/s, propagation: 0.4 ms, modules: [{capacity: 2 Mbit/s, cost: 900}, {capacity: 10 Mbit/s, cost: 3000}]}
  - {from: Leeds, to: Skipton, installed: 8 Mbit/s, propagation: 0.4 ms, modules: [{capacity: 2 Mbit/s, cost: 900}, {capacity: 10 Mbit/s, cost: 3000}]}
  - {from: Skipton, to: Ripon, installed: 4 Mbit/s, propagation: 0.4 ms, modules: [{capacity: 2 Mbit/s, cost: 1000}, {capacity: 10 Mbit/s, cost: 3400}]}
  - {from: York, to: Ripon, installed: 2 Mbit/s, propagation: 0.4 ms, weight: 2, modules: [{capacity: 2 Mbit/s, cost: 900}, {capacity: 10 Mbit/s, cost: 3000}]}
  - {from: York, to: Whitby, installed: 4 Mbit/s, propagation: 0.7 ms, modules: [{capacity: 2 Mbit/s, cost: 1500}, {capacity: 10 Mbit/s, cost: 5000}]}
  - {from: York, to: Selby, installed: 4 Mbit/s, propagation: 0.2 ms, modules: [{capacity: 2 Mbit/s, cost: 600}, {capacity: 10 Mbit/s, cost: 2000}]}
demands:
  - {id: voice-York, from: Leeds, to: York, class: voice, rate: 400 kbit/s}
  - {id: voice-Ripon, from: Leeds, to: Ripon, class: voice, rate: 240 kbit/s}
  - {id: voice-Whitby, from: Leeds, to: Whitby, class: voice, rate: 240 kbit/s}
  - {id: voice-Selby, from: Leeds, to: Selby, class: voice, rate: 160 kbit/s}
  - {id: voice-Skipton, from: Leeds, to: Skipton, class: voice, rate: 320 kbit/s}
  - {id: video-York, from: Leeds, to: York, class: video, rate: 1.2 Mbit/s}
  - {id: video-Ripon, from: Leeds, to: Ripon, class: video, rate: 1 Mbit/s}
  - {id: video-Whitby, from: Leeds, to: Whitby, class: video, rate: 1 Mbit/s}
  - {id: video-Skipton, from: Leeds, to: Skipton, class: video, rate: 1 Mbit/s}
  - {id: bulk-York, from: Leeds, to: York, class: bulk, rate: 1.5 Mbit/s}
  - {id: bulk-Ripon, from: Leeds, to: Ripon, class: bulk, rate: 1.6 Mbit/s}
  - {id: bulk-Whitby, from: Leeds, to: Whitby, class: bulk, rate: 1.6 Mbit/s}
  - {id: bulk-Selby, from: Leeds, to: Selby, class: bulk, rate: 1.5 Mbit/s}
  - {id: bulk-Skipton, from: Leeds, to: Skipton, class: bulk, rate: 1.5 Mbit/s}
