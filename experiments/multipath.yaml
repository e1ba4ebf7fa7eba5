format: 1
title: Equal cost multipath forwarding
description: >
  How the three splits share 60 equal flows among three paths, two of which start on the link
  s1-s2; and what all equal paths carry together on a fat tree, against a spanning tree.

parts:
  - name: splits
    topology: threepath
    mode: ecmf
    split: [path, interface, hash]
    measure:
      - iperf: {protocol: udp, streams: 60, rate: 100kbit, duration: 5s}
      - traffic
    expect:
      - say: By path, the shared link gets two thirds
        of: traffic
        where: {split: path, from: s1, to: s2}
        value: share_percent
        about: 66.7
        within: 2
      - say: By interface, it gets half
        of: traffic
        where: {split: interface, from: s1, to: s2}
        value: share_percent
        about: 50
        within: 2
      - say: By hash, it gets roughly half
        of: traffic
        where: {split: hash, from: s1, to: s2}
        value: share_percent
        about: 50
        within: 30               # Chance takes 60 flows further once in 300,000 runs.

  - name: fat-tree
    topology: fattree4
    mode: [tree, ecmf]
    split: [hash, path]
    measure:
      - iperf:
          together: yes
          streams: 4
          duration: 8s
          pairs: [[h1, h9], [h2, h10], [h3, h11], [h4, h12], [h5, h13], [h6, h14], [h7, h15],
                  [h8, h16], [h9, h1], [h10, h2], [h11, h3], [h12, h4], [h13, h5], [h14, h6],
                  [h15, h7], [h16, h8]]
      - traffic
      - rules
    expect:
      - say: All equal paths carry at least 2.5 times what the tree does
        value: throughput_total_mbps
        rising: {mode: [tree, ecmf]}
        factor: 2.5
      # A hash leaves one of these 16 links without a flow in about one run of seven.
      - say: By path, every core switch is at work
        of: traffic
        where: {split: path, from: [c1, c2, c3, c4]}
        value: mbps
        at_least: 1
      - say: Hashing needs at most 2 × 16 hosts + 4 ports + 8 rules on a switch
        where: {split: hash}
        value: rules_max
        at_most: 44
