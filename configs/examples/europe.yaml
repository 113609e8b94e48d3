# A company's backbone of leased lines between 14 European offices, with data centres in
# Frankfurt and London. Prices (euros a month) and traffic are made up.
#
#   netopt design europe.yaml --budget 12000
version: 1
name: europe
packet_size: 1000 B
nodes:
  - {id: London, lat: 51.51, lon: -0.13}
  - {id: Paris, lat: 48.86, lon: 2.35}
  - {id: Amsterdam, lat: 52.37, lon: 4.9}
  - {id: Frankfurt, lat: 50.11, lon: 8.68}
  - {id: Berlin, lat: 52.52, lon: 13.4}
  - {id: Copenhagen, lat: 55.68, lon: 12.57}
  - {id: Stockholm, lat: 59.33, lon: 18.07}
  - {id: Warsaw, lat: 52.23, lon: 21.01}
  - {id: Prague, lat: 50.08, lon: 14.44}
  - {id: Vienna, lat: 48.21, lon: 16.37}
  - {id: Zurich, lat: 47.38, lon: 8.54}
  - {id: Milan, lat: 45.46, lon: 9.19}
  - {id: Barcelona, lat: 41.39, lon: 2.17}
  - {id: Madrid, lat: 40.42, lon: -3.7}
links:
  - {id: LON-PAR, from: London, to: Paris, propagation: 2.2 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 170}, {capacity: 10M, cost: 510}, {capacity: 34M, cost: 1190}]}
  - {id: LON-AMS, from: London, to: Amsterdam, propagation: 2.3 ms, installed: 10M, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 170}, {capacity: 10M, cost: 510}, {capacity: 34M, cost: 1190}]}
  - {id: AMS-FRA, from: Amsterdam, to: Frankfurt, propagation: 2.4 ms, installed: 10M, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 170}, {capacity: 10M, cost: 510}, {capacity: 34M, cost: 1190}]}
  - {id: PAR-FRA, from: Paris, to: Frankfurt, propagation: 3.1 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 200}, {capacity: 10M, cost: 600}, {capacity: 34M, cost: 1400}]}
  - {id: PAR-AMS, from: Paris, to: Amsterdam, propagation: 2.8 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 180}, {capacity: 10M, cost: 540}, {capacity: 34M, cost: 1260}]}
  - {id: AMS-CPH, from: Amsterdam, to: Copenhagen, propagation: 4.0 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 230}, {capacity: 10M, cost: 690}, {capacity: 34M, cost: 1610}]}
  - {id: FRA-BER, from: Frankfurt, to: Berlin, propagation: 2.8 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 180}, {capacity: 10M, cost: 540}, {capacity: 34M, cost: 1260}]}
  - {id: BER-CPH, from: Berlin, to: Copenhagen, propagation: 2.3 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 170}, {capacity: 10M, cost: 510}, {capacity: 34M, cost: 1190}]}
  - {id: CPH-STO, from: Copenhagen, to: Stockholm, propagation: 3.4 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 200}, {capacity: 10M, cost: 600}, {capacity: 34M, cost: 1400}]}
  - {id: STO-WAW, from: Stockholm, to: Warsaw, propagation: 5.3 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 270}, {capacity: 10M, cost: 810}, {capacity: 34M, cost: 1890}]}
  - {id: BER-WAW, from: Berlin, to: Warsaw, propagation: 3.4 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 200}, {capacity: 10M, cost: 600}, {capacity: 34M, cost: 1400}]}
  - {id: BER-PRG, from: Berlin, to: Prague, propagation: 1.8 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 150}, {capacity: 10M, cost: 450}, {capacity: 34M, cost: 1050}]}
  - {id: FRA-PRG, from: Frankfurt, to: Prague, propagation: 2.7 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 180}, {capacity: 10M, cost: 540}, {capacity: 34M, cost: 1260}]}
  - {id: PRG-VIE, from: Prague, to: Vienna, propagation: 1.6 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 150}, {capacity: 10M, cost: 450}, {capacity: 34M, cost: 1050}]}
  - {id: WAW-VIE, from: Warsaw, to: Vienna, propagation: 3.6 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 210}, {capacity: 10M, cost: 630}, {capacity: 34M, cost: 1470}]}
  - {id: FRA-ZRH, from: Frankfurt, to: Zurich, propagation: 2.0 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 160}, {capacity: 10M, cost: 480}, {capacity: 34M, cost: 1120}]}
  - {id: PAR-ZRH, from: Paris, to: Zurich, propagation: 3.2 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 200}, {capacity: 10M, cost: 600}, {capacity: 34M, cost: 1400}]}
  - {id: ZRH-MIL, from: Zurich, to: Milan, propagation: 1.4 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 140}, {capacity: 10M, cost: 420}, {capacity: 34M, cost: 980}]}
  - {id: VIE-MIL, from: Vienna, to: Milan, propagation: 4.1 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 230}, {capacity: 10M, cost: 690}, {capacity: 34M, cost: 1610}]}
  - {id: MIL-BCN, from: Milan, to: Barcelona, propagation: 4.7 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 250}, {capacity: 10M, cost: 750}, {capacity: 34M, cost: 1750}]}
  - {id: PAR-BCN, from: Paris, to: Barcelona, propagation: 5.4 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 270}, {capacity: 10M, cost: 810}, {capacity: 34M, cost: 1890}]}
  - {id: BCN-MAD, from: Barcelona, to: Madrid, propagation: 3.3 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 200}, {capacity: 10M, cost: 600}, {capacity: 34M, cost: 1400}]}
  - {id: PAR-MAD, from: Paris, to: Madrid, propagation: 6.8 ms, cost: {fixed: 150},
     modules: [{capacity: 2M, cost: 320}, {capacity: 10M, cost: 960}, {capacity: 34M, cost: 2240}]}
demands:
  # Each office and the two data centres.
  - {id: FRA-LON, from: Frankfurt, to: London, rate: 2700k}
  - {id: LON-FRA, from: London, to: Frankfurt, rate: 1440k}
  - {id: FRA-PAR, from: Frankfurt, to: Paris, rate: 2400k}
  - {id: PAR-FRA, from: Paris, to: Frankfurt, rate: 1280k}
  - {id: FRA-AMS, from: Frankfurt, to: Amsterdam, rate: 1500k}
  - {id: AMS-FRA, from: Amsterdam, to: Frankfurt, rate: 800k}
  - {id: FRA-BER, from: Frankfurt, to: Berlin, rate: 1500k}
  - {id: BER-FRA, from: Berlin, to: Frankfurt, rate: 800k}
  - {id: FRA-CPH, from: Frankfurt, to: Copenhagen, rate: 600k}
  - {id: CPH-FRA, from: Copenhagen, to: Frankfurt, rate: 320k}
  - {id: FRA-STO, from: Frankfurt, to: Stockholm, rate: 900k}
  - {id: STO-FRA, from: Stockholm, to: Frankfurt, rate: 480k}
  - {id: FRA-WAW, from: Frankfurt, to: Warsaw, rate: 900k}
  - {id: WAW-FRA, from: Warsaw, to: Frankfurt, rate: 480k}
  - {id: FRA-PRG, from: Frankfurt, to: Prague, rate: 600k}
  - {id: PRG-FRA, from: Prague, to: Frankfurt, rate: 320k}
  - {id: FRA-VIE, from: Frankfurt, to: Vienna, rate: 900k}
  - {id: VIE-FRA, from: Vienna, to: Frankfurt, rate: 480k}
  - {id: FRA-ZRH, from: Frankfurt, to: Zurich, rate: 900k}
  - {id: ZRH-FRA, from: Zurich, to: Frankfurt, rate: 480k}
  - {id: FRA-MIL, from: Frankfurt, to: Milan, rate: 1200k}
  - {id: MIL-FRA, from: Milan, to: Frankfurt, rate: 640k}
  - {id: FRA-BCN, from: Frankfurt, to: Barcelona, rate: 900k}
  - {id: BCN-FRA, from: Barcelona, to: Frankfurt, rate: 480k}
  - {id: FRA-MAD, from: Frankfurt, to: Madrid, rate: 1200k}
  - {id: MAD-FRA, from: Madrid, to: Frankfurt, rate: 640k}
  - {id: LON-PAR, from: London, to: Paris, rate: 1200k}
  - {id: PAR-LON, from: Paris, to: London, rate: 640k}
  - {id: LON-AMS, from: London, to: Amsterdam, rate: 750k}
  - {id: AMS-LON, from: Amsterdam, to: London, rate: 400k}
  - {id: LON-BER, from: London, to: Berlin, rate: 750k}
  - {id: BER-LON, from: Berlin, to: London, rate: 400k}
  - {id: LON-CPH, from: London, to: Copenhagen, rate: 300k}
  - {id: CPH-LON, from: Copenhagen, to: London, rate: 160k}
  - {id: LON-STO, from: London, to: Stockholm, rate: 450k}
  - {id: STO-LON, from: Stockholm, to: London, rate: 240k}
  - {id: LON-WAW, from: London, to: Warsaw, rate: 450k}
  - {id: WAW-LON, from: Warsaw, to: London, rate: 240k}
  - {id: LON-PRG, from: London, to: Prague, rate: 300k}
  - {id: PRG-LON, from: Prague, to: London, rate: 160k}
  - {id: LON-VIE, from: London, to: Vienna, rate: 450k}
  - {id: VIE-LON, from: Vienna, to: London, rate: 240k}
  - {id: LON-ZRH, from: London, to: Zurich, rate: 450k}
  - {id: ZRH-LON, from: Zurich, to: London, rate: 240k}
  - {id: LON-MIL, from: London, to: Milan, rate: 600k}
  - {id: MIL-LON, from: Milan, to: London, rate: 320k}
  - {id: LON-BCN, from: London, to: Barcelona, rate: 450k}
  - {id: BCN-LON, from: Barcelona, to: London, rate: 240k}
  - {id: LON-MAD, from: London, to: Madrid, rate: 600k}
  - {id: MAD-LON, from: Madrid, to: London, rate: 320k}
  # Virtual channels: at most a window of packets is unacknowledged.
  - {id: replica, from: Frankfurt, to: London, rate: 4M, window: 12, ack_delay: 5 ms}
  - {id: trading, from: Zurich, to: London, rate: 800k, window: 4, ack_delay: 6 ms, max_delay: 15 ms}
  - {id: payments, from: Madrid, to: Frankfurt, rate: 600k, window: 4, ack_delay: 10 ms}
  - {id: design, from: Milan, to: Paris, rate: 1.5M, window: 6, ack_delay: 5 ms}
  - {id: telemetry, from: Stockholm, to: Berlin, rate: 1M, window: 4, ack_delay: 6 ms}
  - {id: archive, from: Warsaw, to: Vienna, rate: 1.2M, window: 6, ack_delay: 4 ms}
