# Three equal paths from h1 to h2, two of which share the link s1-s2. That link gets two
# thirds of the flows under --split path and half under --split interface (docs/studies.md).
format: 1
switches: [s1, s2, s3, s4, s5, s6, s7]
hosts:
  - {name: h1, switch: s1}
  - {name: h2, switch: s7}
links:
  - {between: [s1, s2], delay: 1ms, bandwidth: 10Mbit}
  - {between: [s1, s3], delay: 1ms, bandwidth: 10Mbit}
  - {between: [s2, s4], delay: 1ms, bandwidth: 10Mbit}
  - {between: [s2, s5], delay: 1ms, bandwidth: 10Mbit}
  - {between: [s3, s6], delay: 1ms, bandwidth: 10Mbit}
  - {between: [s4, s7], delay: 1ms, bandwidth: 10Mbit}
  - {between: [s5, s7], delay: 1ms, bandwidth: 10Mbit}
  - {between: [s6, s7], delay: 1ms, bandwidth: 10Mbit}
