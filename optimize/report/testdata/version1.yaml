version: 1
name: ID
currency: "€ a month"
packet_size: 154.3125 B
routing: ecmp
nodes:
  - {id: "line\u000abreak", lat: -33.9, lon: 75.03207884726193, processing: 0.000011993027578123982}
  - {id: "1e3", lat: -32.9, lon: 70.61153436393965}
  - {id: "'tick", lat: -31.9, lon: 63.89071415188322}
  - {id: B, lat: -30.9, lon: 0}
  - {id: Total, lat: -29.9, lon: 0, processing: 0.000011979337277246623}
  - {id: Grand total, lat: -28.9, lon: 0, processing: 0.000010145936204867147}
  - {id: alone, lat: -27.9, lon: 0}
links:
  - {id: A, from: "line\u000abreak", to: "1e3", capacity: 1670775107.2469149, propagation: 0.0015698121568613543, weight: 4.001561081729935, background: [0, 142857142.85714287], risks: ["é", netopt workbook], cost: {fixed: 186.23003444050573, unit: 1.125, per: 1945533363.233579, exponent: 0.7092770031316545}, servers: 2, buffer: 5}
  - {id: "Source:", from: "1e3", to: "'tick", capacity: 1068295292.9535732, weight: 3.734838548520588, background: 154506407.73075798, error_rate: 0.01390085427061133, risks: ["é"], installed: 1068295292.9535732, cost: {fixed: 162.37183968974995, unit: 1.125, per: 1802252547.57632, exponent: 0.6920674983098659}, servers: 1}
  - {id: "010", from: "'tick", to: B, error_rate: 0.012169078968827853, cost: {unit: 1.125, per: 1035591156.5748976, exponent: 0.6128043071438242}, servers: 2}
  - {id: None, from: B, to: Total, capacity: 1578684745.7901804, propagation: 0.0012460418149098733, weight: 4.049163598278894, background: [0, 142857142.85714287], modules: [{capacity: 2.5 Gbit/s, cost: 1}, {capacity: 155.52 Gbit/s, cost: 1500}], servers: 2}
  - {id: "a > b", from: Total, to: Grand total, capacity: 2757957696.697612, propagation: 0.0011908045402384752, background: 217291246.2810091, installed: 1047323828.4532655, modules: [{capacity: 155.52 Gbit/s, cost: 1500}], servers: 1, buffer: 5}
  - {id: "2026-01-01", from: Grand total, to: "line\u000abreak", capacity: 1070651598.1035707, propagation: 0.0018066304008603788, background: 151551854.87391302, cost: {fixed: 97.22481821883994}, modules: [{capacity: 2.5 Gbit/s, cost: 939.1643134276441}, {capacity: 155.52 Gbit/s, cost: 1500}], servers: 1}
  - {id: ID, from: "1e3", to: "line\u000abreak", capacity: 2356014129.6700444, one_way: true, propagation: 0.0016704697188356734, weight: 5.719813315499609, background: [202798000.20948565, 0], installed: 1202712704.2215464, cost: {fixed: 148.04020820345926, unit: 1.125, exponent: 0.5651820103962498}, servers: 1, buffer: 5}
  - {id: " padded ", from: "'tick", to: "1e3", capacity: 1032980588.753806, one_way: true, propagation: 0.0019942840223866882, weight: 4.533699771259473, risks: ["é", netopt workbook], installed: 1032980588.753806, options: [{capacity: 2.5 Gbit/s, cost: 1}, {capacity: 155.52 Gbit/s, cost: 1500}], servers: 1, buffer: 5, scv: 0}
  - {id: "'tick", from: B, to: "'tick", capacity: 1235159959.0666504, one_way: true, risks: ["é", netopt workbook], installed: 1235159959.0666504, cost: {fixed: 90.45674430011015}, modules: [{capacity: 155.52 Gbit/s, cost: 1500}], buffer: 5}
  - {id: "<b>&amp;", from: Total, to: B, one_way: true, weight: 5.561653621312186, servers: 2}
  - {id: n/a, from: Grand total, to: Total, capacity: 3275886322.0095263, one_way: true, weight: 4.606787518515492, risks: ["é", netopt workbook], installed: 1868036594.6651676, options: [{capacity: 2.5 Gbit/s, cost: 1}, {capacity: 155.52 Gbit/s, cost: 1500}], buffer: 5, scv: 0}
  - {id: "+1", from: "line\u000abreak", to: Grand total, one_way: true, error_rate: 0.01851935181017347, risks: ["é"], servers: 2}
demands:
  - {id: "a > b", from: "line\u000abreak", to: "'tick", window: 7, sink_rate: 1138769849.999122, forward: {"1e3": {"Source:": 1}, "line\u000abreak": {A: 1}}}
  - {id: "sep=;", from: "1e3", to: B, rate: 896368667.3229825, periods: {"back\\slash": 1 Gbit/s, "line\u000abreak": 0}, priority: 3.5911135533352803, target: 2.6997376147186474, group: "TRUE", routes: [{links: ["Source:", "010"], share: 0.8301108471907411}, {links: [ID, "+1", n/a, "<b>&amp;"], share: 0.16988915280925887}]}
  - {id: "1e3", from: "'tick", to: Total, rate: 117116622.69800915, target: 3.1458333032274526, max_delay: 0.010474262175747815, group: "2026-01-01", forward: {"'tick": {"010": 1}, B: {None: 1}}}
  - {id: " padded ", from: B, to: Grand total, rate: 977661937.5881085, periods: {"a|b": 1577491517.2308733, "back\\slash": 1 Gbit/s}, priority: 2.558627641808638, max_delay: 0.013259113125979681, group: "2026-01-01", routes: [{links: [None, "a > b"], share: 0.6569831966341314}, {links: ["'tick", " padded ", ID, "+1"], share: 0.3430168033658686}]}
  - {id: "-", from: Total, to: "line\u000abreak", rate: 246351524.87336788, periods: {"@x": 1809948978.6204178, "back\\slash": 1 Gbit/s}, priority: 2.6003820467660144, forward: {Grand total: {"2026-01-01": 1}, Total: {"a > b": 1}}}
  - {id: Mbit/s, from: Grand total, to: "1e3", rate: 515629031.2607723, periods: {"a|b": 1109271226.8318594, "back\\slash": 1 Gbit/s}, priority: 0, target: 3.541708886734563, forward: {Grand total: {"2026-01-01": 1}, "line\u000abreak": {A: 1}}}
  - {id: "a|b", from: "line\u000abreak", to: "'tick", rate: 402463155.08051586, periods: {"@x": 1475602584.4529846, "back\\slash": 1 Gbit/s}, priority: 3.7656421277257563, max_delay: 0.016472688131040622, group: "TRUE"}
  - {id: "6\" duct", from: "1e3", to: B, window: 5, ack_delay: 0.0016110410295365543, sink_rate: 1822160592.15326, group: "2026-01-01", routes: [{links: ["Source:", "010"], share: 0.8633298762219836}, {links: [ID, "+1", n/a, "<b>&amp;"], share: 0.13667012377801635}]}
  - {id: "'tick", from: "'tick", to: Total, window: 7, sink_rate: 1454786724.2151117, target: 2.692740452535448, group: "TRUE", waypoints: [Grand total, B]}
  - {id: "20:00", from: B, to: Grand total, rate: 779845108.8662882, max_delay: 0.013490963745843585, group: "TRUE", forward: {B: {None: 1}, Total: {"a > b": 1}}}
admission: {groups: {"2026-01-01": 4, "TRUE": 3}}
