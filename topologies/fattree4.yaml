# A fat tree with k = 4: four core switches, and four pods of two aggregation switches,
# two edge switches and four hosts. Hosts in different pods have four equal paths.
format: 1
switches: [c1, c2, c3, c4,
           a1, a2, a3, a4, a5, a6, a7, a8,
           e1, e2, e3, e4, e5, e6, e7, e8]
hosts:
  - {name: h1, switch: e1}
  - {name: h2, switch: e1}
  - {name: h3, switch: e2}
  - {name: h4, switch: e2}
  - {name: h5, switch: e3}
  - {name: h6, switch: e3}
  - {name: h7, switch: e4}
  - {name: h8, switch: e4}
  - {name: h9, switch: e5}
  - {name: h10, switch: e5}
  - {name: h11, switch: e6}
  - {name: h12, switch: e6}
  - {name: h13, switch: e7}
  - {name: h14, switch: e7}
  - {name: h15, switch: e8}
  - {name: h16, switch: e8}
links:
  - {between: [c1, a1], bandwidth: 10Mbit}
  - {between: [c2, a1], bandwidth: 10Mbit}
  - {between: [c3, a2], bandwidth: 10Mbit}
  - {between: [c4, a2], bandwidth: 10Mbit}
  - {between: [c1, a3], bandwidth: 10Mbit}
  - {between: [c2, a3], bandwidth: 10Mbit}
  - {between: [c3, a4], bandwidth: 10Mbit}
  - {between: [c4, a4], bandwidth: 10Mbit}
  - {between: [c1, a5], bandwidth: 10Mbit}
  - {between: [c2, a5], bandwidth: 10Mbit}
  - {between: [c3, a6], bandwidth: 10Mbit}
  - {between: [c4, a6], bandwidth: 10Mbit}
  - {between: [c1, a7], bandwidth: 10Mbit}
  - {between: [c2, a7], bandwidth: 10Mbit}
  - {between: [c3, a8], bandwidth: 10Mbit}
  - {between: [c4, a8], bandwidth: 10Mbit}
  - {between: [a1, e1], bandwidth: 10Mbit}
  - {between: [a1, e2], bandwidth: 10Mbit}
  - {between: [a2, e1], bandwidth: 10Mbit}
  - {between: [a2, e2], bandwidth: 10Mbit}
  - {between: [a3, e3], bandwidth: 10Mbit}
  - {between: [a3, e4], bandwidth: 10Mbit}
  - {between: [a4, e3], bandwidth: 10Mbit}
  - {between: [a4, e4], bandwidth: 10Mbit}
  - {between: [a5, e5], bandwidth: 10Mbit}
  - {between: [a5, e6], bandwidth: 10Mbit}
  - {between: [a6, e5], bandwidth: 10Mbit}
  - {between: [a6, e6], bandwidth: 10Mbit}
  - {between: [a7, e7], bandwidth: 10Mbit}
  - {between: [a7, e8], bandwidth: 10Mbit}
  - {between: [a8, e7], bandwidth: 10Mbit}
  - {between: [a8, e8], bandwidth: 10Mbit}
