format: 1
title: Convergence
description: >
  How long a looped network takes to carry its first ping, and how long a 1 kHz stream is silent
  when the link that brings it to its last switch is cut. The studies give STP 30 to 50 s, RSTP
  under 6 s, and their own controller about 11 s.

topology: mesh6
links: {delay: 0ms, bandwidth: 100Mbit}
mode: [stp, rstp, tree, shortest, ecmf]

measure:
  - first_ping: {between: [h1, h6]}
  - stream:
      between: [h1, h6]
      duration: 55s              # Enough for STP.
      events:
        - {at: 3s, link: used, do: down}

expect:
  - say: A controller has the network up sooner than RSTP, and RSTP sooner than STP
    value: first_ping_ms
    rising: {mode: [tree, rstp, stp]}
  - say: The controller's modes carry a ping within 1.5 s
    where: {mode: [tree, shortest, ecmf]}
    value: first_ping_ms
    at_most: 1500
  - say: STP takes tens of seconds to recover
    where: {mode: stp}
    value: outage_ms
    at_least: 10000
  - say: RSTP recovers within 6 s
    where: {mode: rstp}
    value: outage_ms
    at_most: 6000
  - say: The controller's modes recover within a tenth of a second
    where: {mode: [tree, shortest, ecmf]}
    value: outage_ms
    at_most: 100
  - say: No packet arrives twice
    where: {mode: [tree, shortest, ecmf]}
    of: stream
    value: duplicates
    equals: 0
