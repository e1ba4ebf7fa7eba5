# Six switches, nine links, one host each. The values are those of the weighted
# spanning tree study (docs/studies.md).
format: 1
switches: [s1, s2, s3, s4, s5, s6]
links:
  - {between: [s1, s2], delay: 6ms, bandwidth: 3Mbit}
  - {between: [s1, s3], delay: 4ms, bandwidth: 3Mbit}
  - {between: [s2, s3], delay: 2ms, bandwidth: 2Mbit}
  - {between: [s2, s4], delay: 1ms, bandwidth: 0.5Mbit}
  - {between: [s2, s5], delay: 3ms, bandwidth: 1Mbit}
  - {between: [s3, s5], delay: 4ms, bandwidth: 3Mbit}
  - {between: [s4, s5], delay: 8ms, bandwidth: 5Mbit}
  - {between: [s4, s6], delay: 7ms, bandwidth: 3Mbit}
  - {between: [s5, s6], delay: 5ms, bandwidth: 4Mbit}
