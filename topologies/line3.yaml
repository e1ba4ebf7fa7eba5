# Three switches in a row, one host each. It has no loop, so it suits learning mode.
format: 1
switches: [s1, s2, s3]
links:
  - {between: [s1, s2], delay: 2ms, bandwidth: 10Mbit}
  - {between: [s2, s3], delay: 5ms, bandwidth: 5Mbit}
