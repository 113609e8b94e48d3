# A regional operator in the north of England, with data centres in Manchester and Leeds. It owns a
# tree of fibre, and could lease more. The towns are real; links, prices and traffic are made up.
#
#   netopt design regional.yaml --max-utilization 70% --survive links,risks
version: 1
name: regional
currency: GBP
packet_size: 1000 B
nodes:
  - {id: Manchester, lat: 53.48, lon: -2.24}
  - {id: Leeds, lat: 53.8, lon: -1.55}
  - {id: Liverpool, lat: 53.41, lon: -2.98}
  - {id: Preston, lat: 53.76, lon: -2.7}
  - {id: Lancaster, lat: 54.05, lon: -2.8}
  - {id: Carlisle, lat: 54.89, lon: -2.93}
  - {id: Newcastle, lat: 54.98, lon: -1.61}
  - {id: Darlington, lat: 54.52, lon: -1.55}
  - {id: Middlesbrough, lat: 54.57, lon: -1.23}
  - {id: York, lat: 53.96, lon: -1.08}
  - {id: Scarborough, lat: 54.28, lon: -0.4}
  - {id: Hull, lat: 53.74, lon: -0.33}
  - {id: Doncaster, lat: 53.52, lon: -1.13}
  - {id: Sheffield, lat: 53.38, lon: -1.47}
  - {id: Skipton, lat: 53.96, lon: -2.02}
links:
  # Owned. Prices are those of more wavelengths, for a year.
  - {id: MAN-LDS, from: Manchester, to: Leeds, propagation: 380 us, installed: 400G, risks: [pennine-tunnel],
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: MAN-LIV, from: Manchester, to: Liverpool, propagation: 320 us, installed: 100G,
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: MAN-PRE, from: Manchester, to: Preston, propagation: 280 us, installed: 100G,
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: PRE-LAN, from: Preston, to: Lancaster, propagation: 210 us, installed: 20G,
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: LAN-CAR, from: Lancaster, to: Carlisle, propagation: 610 us, installed: 10G,
     modules: [{capacity: 10G, cost: 2500}, {capacity: 100G, cost: 11250}, {capacity: 400G, cost: 30000}]}
  - {id: LDS-YRK, from: Leeds, to: York, propagation: 230 us, installed: 100G, risks: [leeds-east-duct],
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: YRK-DAR, from: York, to: Darlington, propagation: 450 us, installed: 100G, risks: [tees-bridge],
     modules: [{capacity: 10G, cost: 2500}, {capacity: 100G, cost: 11250}, {capacity: 400G, cost: 30000}]}
  - {id: DAR-NCL, from: Darlington, to: Newcastle, propagation: 330 us, installed: 100G,
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: DAR-MID, from: Darlington, to: Middlesbrough, propagation: 140 us, installed: 20G,
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: YRK-SCA, from: York, to: Scarborough, propagation: 370 us, installed: 10G,
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: LDS-HUL, from: Leeds, to: Hull, propagation: 520 us, installed: 30G, risks: [leeds-east-duct],
     modules: [{capacity: 10G, cost: 2500}, {capacity: 100G, cost: 11250}, {capacity: 400G, cost: 30000}]}
  - {id: LDS-SHF, from: Leeds, to: Sheffield, propagation: 310 us, installed: 100G,
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: SHF-DON, from: Sheffield, to: Doncaster, propagation: 180 us, installed: 20G,
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: LDS-SKI, from: Leeds, to: Skipton, propagation: 230 us, installed: 10G,
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  # On offer. The fixed cost is a year's rent of the fibre.
  - {id: MAN-SHF, from: Manchester, to: Sheffield, propagation: 340 us, cost: {fixed: 24000},
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: MAN-SKI, from: Manchester, to: Skipton, propagation: 360 us, cost: {fixed: 26000}, risks: [pennine-tunnel],
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: LIV-PRE, from: Liverpool, to: Preston, propagation: 280 us, cost: {fixed: 21000},
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: PRE-SKI, from: Preston, to: Skipton, propagation: 320 us, cost: {fixed: 23000},
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: LAN-SKI, from: Lancaster, to: Skipton, propagation: 340 us, cost: {fixed: 24000},
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: CAR-NCL, from: Carlisle, to: Newcastle, propagation: 550 us, cost: {fixed: 37000},
     modules: [{capacity: 10G, cost: 2500}, {capacity: 100G, cost: 11250}, {capacity: 400G, cost: 30000}]}
  - {id: NCL-MID, from: Newcastle, to: Middlesbrough, propagation: 340 us, cost: {fixed: 24000},
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: MID-SCA, from: Middlesbrough, to: Scarborough, propagation: 410 us, cost: {fixed: 28000},
     modules: [{capacity: 10G, cost: 2500}, {capacity: 100G, cost: 11250}, {capacity: 400G, cost: 30000}]}
  - {id: SCA-HUL, from: Scarborough, to: Hull, propagation: 390 us, cost: {fixed: 27000},
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: HUL-DON, from: Hull, to: Doncaster, propagation: 380 us, cost: {fixed: 27000},
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: DON-YRK, from: Doncaster, to: York, propagation: 320 us, cost: {fixed: 23000},
     modules: [{capacity: 10G, cost: 2000}, {capacity: 100G, cost: 9000}, {capacity: 400G, cost: 24000}]}
  - {id: LDS-DAR, from: Leeds, to: Darlington, propagation: 520 us, cost: {fixed: 35000}, risks: [tees-bridge],
     modules: [{capacity: 10G, cost: 2500}, {capacity: 100G, cost: 11250}, {capacity: 400G, cost: 30000}]}
demands:
  # A rate is the mean of day and night. The internet comes in at Manchester, and video from Leeds.
  - {id: web-LIV, from: Manchester, to: Liverpool, rate: 25G, periods: {day: 30G, night: 20G}}
  - {id: web-PRE, from: Manchester, to: Preston, rate: 10G, periods: {day: 12G, night: 8G}}
  - {id: web-LAN, from: Manchester, to: Lancaster, rate: 3G, periods: {day: 3.6G, night: 2.4G}}
  - {id: web-CAR, from: Manchester, to: Carlisle, rate: 3.5G, periods: {day: 4.2G, night: 2.8G}}
  - {id: web-NCL, from: Manchester, to: Newcastle, rate: 22.5G, periods: {day: 27G, night: 18G}}
  - {id: web-DAR, from: Manchester, to: Darlington, rate: 4G, periods: {day: 4.8G, night: 3.2G}}
  - {id: web-MID, from: Manchester, to: Middlesbrough, rate: 7G, periods: {day: 8.4G, night: 5.6G}}
  - {id: web-YRK, from: Manchester, to: York, rate: 8G, periods: {day: 9.6G, night: 6.4G}}
  - {id: web-SCA, from: Manchester, to: Scarborough, rate: 2G, periods: {day: 2.4G, night: 1.6G}}
  - {id: web-HUL, from: Manchester, to: Hull, rate: 10G, periods: {day: 12G, night: 8G}}
  - {id: web-DON, from: Manchester, to: Doncaster, rate: 6G, periods: {day: 7.2G, night: 4.8G}}
  - {id: web-SHF, from: Manchester, to: Sheffield, rate: 20G, periods: {day: 24G, night: 16G}}
  - {id: web-SKI, from: Manchester, to: Skipton, rate: 1.5G, periods: {day: 1.8G, night: 1.2G}}
  - {id: video-LIV, from: Leeds, to: Liverpool, rate: 25G, periods: {day: 10G, night: 40G}}
  - {id: video-PRE, from: Leeds, to: Preston, rate: 10G, periods: {day: 4G, night: 16G}}
  - {id: video-LAN, from: Leeds, to: Lancaster, rate: 3G, periods: {day: 1.2G, night: 4.8G}}
  - {id: video-CAR, from: Leeds, to: Carlisle, rate: 3.5G, periods: {day: 1.4G, night: 5.6G}}
  - {id: video-NCL, from: Leeds, to: Newcastle, rate: 22.5G, periods: {day: 9G, night: 36G}}
  - {id: video-DAR, from: Leeds, to: Darlington, rate: 4G, periods: {day: 1.6G, night: 6.4G}}
  - {id: video-MID, from: Leeds, to: Middlesbrough, rate: 7G, periods: {day: 2.8G, night: 11.2G}}
  - {id: video-YRK, from: Leeds, to: York, rate: 8G, periods: {day: 3.2G, night: 12.8G}}
  - {id: video-SCA, from: Leeds, to: Scarborough, rate: 2G, periods: {day: 0.8G, night: 3.2G}}
  - {id: video-HUL, from: Leeds, to: Hull, rate: 10G, periods: {day: 4G, night: 16G}}
  - {id: video-DON, from: Leeds, to: Doncaster, rate: 6G, periods: {day: 2.4G, night: 9.6G}}
  - {id: video-SHF, from: Leeds, to: Sheffield, rate: 20G, periods: {day: 8G, night: 32G}}
  - {id: video-SKI, from: Leeds, to: Skipton, rate: 1.5G, periods: {day: 0.6G, night: 2.4G}}
  - {id: web-LDS, from: Manchester, to: Leeds, rate: 40G, periods: {day: 50G, night: 30G}}
  - {id: video-MAN, from: Leeds, to: Manchester, rate: 45G, periods: {day: 20G, night: 70G}}
  - {id: backup, from: Manchester, to: Leeds, rate: 35G, periods: {day: 10G, night: 60G}}
  # Customers with a bound on delay.
  - {id: bank, from: Leeds, to: Manchester, rate: 2.5G, periods: {day: 4G, night: 1G}, max_delay: 0.5 ms}
  - {id: hospital, from: Newcastle, to: Middlesbrough, rate: 1.5G, periods: {day: 2G, night: 1G}, max_delay: 0.6 ms}
  - {id: port, from: Hull, to: Liverpool, rate: 2.5G, periods: {day: 3G, night: 2G}, max_delay: 1.4 ms}
  # Virtual channels, whose senders wait once a window of packets is unacknowledged.
  - {id: storage, from: Sheffield, to: Manchester, rate: 300M, window: 32, ack_delay: 0.4 ms}
  - {id: studio, from: Liverpool, to: Leeds, rate: 200M, window: 32, ack_delay: 0.7 ms}
  - {id: university, from: Newcastle, to: Leeds, rate: 150M, window: 32, ack_delay: 0.9 ms}
