format: 1
title: Shortest path forwarding
description: >
  The tests of the shortest path study, on six switches. Where the study's controller failed, the
  expectation is that this one does not.

topology: mesh6
mode: shortest
links: {delay: 1ms, bandwidth: 10Mbit}

parts:
  - name: hand-written
    mode: static
    rules:                       # One long way round between h1 and h6, and nothing else.
      s1: ["in_port=1,actions=output:2", "in_port=2,actions=output:1"]
      s2: ["in_port=2,actions=output:3", "in_port=3,actions=output:2"]
      s3: ["in_port=3,actions=output:4", "in_port=4,actions=output:3"]
      s5: ["in_port=3,actions=output:5", "in_port=5,actions=output:3"]
      s6: ["in_port=3,actions=output:1", "in_port=1,actions=output:3"]
    measure:
      - path: {pairs: [h1, h6]}
      - traffic
      - ping: {pairs: [[h1, h6], [h1, h2]], count: 3}
    expect:
      - say: Packets follow the rules, with no controller
        of: paths
        where: {src: h1}
        value: path
        equals: s1 > s2 > s3 > s5 > s6
      - reachable: [[h1, h6]]
      - unreachable: [[h1, h2]]

  - name: learning
    topology: line3
    mode: learning
    measure: [ping, rules]
    expect:
      - reachable: all
      - {say: The switches have learned rules, of: rules, value: rules, at_least: 6}

  - name: there
    measure: [path, ping]
    expect:
      - {say: Pings take a shortest path, of: paths, value: planned, equals: yes}
      - {say: All ten take the same one, value: path_variants, equals: 1}
      - reachable: all

  - name: back
    weight: [hops, delay, bandwidth]
    links: {}                    # The mesh's own values, so that the weights differ.
    measure: [path]
    expect:
      - {say: The way back is the way there, of: paths, value: symmetric, equals: yes}

  - name: pulled-link
    measure:
      - stream:
          between: [h1, h6]
          duration: 4s
          events:
            - {at: 1s, link: used, do: down}
            - {at: 2.5s, link: last, do: up}
    expect:
      - {say: A steady flow is rerouted at once, value: outage_ms, at_most: 100}

  - name: streams
    mode: [shortest, ecmf]
    split: path                  # In turn. A hash may leave one of the three paths almost empty.
    measure:
      - iperf: {pairs: [h1, h6], streams: 16, together: yes, duration: 5s}
      - traffic
    expect:
      - say: With one shortest path, all streams take it
        where: {mode: shortest}
        value: throughput_total_mbps
        at_most: 10
      - say: Sharing the equal paths carries more
        value: throughput_total_mbps
        rising: {mode: [shortest, ecmf]}
        # The middle path shares a link with each of the others, so equal shares make only 1.5.
        factor: 1.25
