# Four switches, fully meshed, one host each. The values are those of the weighted
# spanning tree study (docs/studies.md).
format: 1
switches: [s1, s2, s3, s4]
links:
  - {between: [s1, s2], delay: 5ms, bandwidth: 2Mbit}
  - {between: [s1, s3], delay: 4ms, bandwidth: 1.5Mbit}
  - {between: [s1, s4], delay: 6ms, bandwidth: 3Mbit}
  - {between: [s2, s3], delay: 5ms, bandwidth: 2.5Mbit}
  - {between: [s2, s4], delay: 1.5ms, bandwidth: 0.5Mbit}
  - {between: [s3, s4], delay: 2ms, bandwidth: 1Mbit}
