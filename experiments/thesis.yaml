format: 1
title: Weighted spanning trees
description: >
  Kruskal's tree under three weights on two meshes, with RTT and throughput averaged over all
  pairs of hosts. The study finds that delay gives the lowest RTT, bandwidth the highest
  throughput, and their ratio lies between on both.

topology: [mesh4, mesh6]
mode: tree
weight: [delay, ratio, bandwidth]
measure: [ping, iperf]

expect:
  - say: Delay gives the lowest RTT, and the ratio lies between
    value: rtt_mean_ms
    rising: {weight: [delay, ratio, bandwidth]}
  - say: Bandwidth gives the highest throughput, and the ratio lies between
    value: throughput_mean_mbps
    rising: {weight: [delay, ratio, bandwidth]}

  - {where: {topology: mesh4, weight: delay}, tree: [[s1, s3], [s2, s4], [s3, s4]]}
  - {where: {topology: mesh4, weight: ratio}, tree: [[s1, s4], [s2, s3], [s3, s4]]}
  - {where: {topology: mesh4, weight: bandwidth}, tree: [[s1, s2], [s1, s4], [s2, s3]]}
  - where: {topology: mesh6, weight: delay}
    tree: [[s1, s3], [s2, s3], [s2, s4], [s2, s5], [s5, s6]]
  - where: {topology: mesh6, weight: ratio}
    tree: [[s1, s3], [s2, s3], [s3, s5], [s4, s5], [s5, s6]]
  - where: {topology: mesh6, weight: bandwidth}
    tree: [[s1, s2], [s1, s3], [s3, s5], [s4, s5], [s5, s6]]
