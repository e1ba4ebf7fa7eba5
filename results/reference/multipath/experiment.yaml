{
  "format": 1,
  "title": "Equal cost multipath forwarding",
  "description": "How the three splits share 60 equal flows among three paths, two of which start on the link s1-s2; and what all equal paths carry together on a fat tree, against a spanning tree.",
  "parts": [
    {
      "name": "splits",
      "mode": "ecmf",
      "split": [
        "path",
        "interface",
        "hash"
      ],
      "measure": [
        {
          "iperf": {
            "protocol": "udp",
            "streams": "60",
            "rate": "100kbit",
            "duration": "5s"
          }
        },
        "traffic"
      ],
      "expect": [
        {
          "say": "By path, the shared link gets two thirds",
          "of": "traffic",
          "where": {
            "split": "path",
            "from": "s1",
            "to": "s2"
          },
          "value": "share_percent",
          "about": "66.7",
          "within": "2"
        },
        {
          "say": "By interface, it gets half",
          "of": "traffic",
          "where": {
            "split": "interface",
            "from": "s1",
            "to": "s2"
          },
          "value": "share_percent",
          "about": "50",
          "within": "2"
        },
        {
          "say": "By hash, it gets roughly half",
          "of": "traffic",
          "where": {
            "split": "hash",
            "from": "s1",
            "to": "s2"
          },
          "value": "share_percent",
          "about": "50",
          "within": "30"
        }
      ],
      "topology": [
        {
          "format": 1,
          "name": "threepath",
          "switches": [
            {
              "name": "s1",
              "dpid": 1
            },
            {
              "name": "s2",
              "dpid": 2
            },
            {
              "name": "s3",
              "dpid": 3
            },
            {
              "name": "s4",
              "dpid": 4
            },
            {
              "name": "s5",
              "dpid": 5
            },
            {
              "name": "s6",
              "dpid": 6
            },
            {
              "name": "s7",
              "dpid": 7
            }
          ],
          "hosts": [
            {
              "name": "h1",
              "switch": "s1",
              "port": 1,
              "ip": "10.0.0.1/8",
              "mac": "00:00:00:00:00:01",
              "delay": "0 ms"
            },
            {
              "name": "h2",
              "switch": "s7",
              "port": 1,
              "ip": "10.0.0.2/8",
              "mac": "00:00:00:00:00:02",
              "delay": "0 ms"
            }
          ],
          "links": [
            {
              "between": [
                "s1",
                "s2"
              ],
              "ports": [
                2,
                1
              ],
              "delay": "1 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "s1",
                "s3"
              ],
              "ports": [
                3,
                1
              ],
              "delay": "1 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "s2",
                "s4"
              ],
              "ports": [
                2,
                1
              ],
              "delay": "1 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "s2",
                "s5"
              ],
              "ports": [
                3,
                1
              ],
              "delay": "1 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "s3",
                "s6"
              ],
              "ports": [
                2,
                1
              ],
              "delay": "1 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "s4",
                "s7"
              ],
              "ports": [
                2,
                2
              ],
              "delay": "1 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "s5",
                "s7"
              ],
              "ports": [
                2,
                3
              ],
              "delay": "1 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "s6",
                "s7"
              ],
              "ports": [
                2,
                4
              ],
              "delay": "1 ms",
              "bandwidth": "10 Mbit/s"
            }
          ]
        }
      ]
    },
    {
      "name": "fat-tree",
      "mode": [
        "tree",
        "ecmf"
      ],
      "split": [
        "hash",
        "path"
      ],
      "measure": [
        {
          "iperf": {
            "together": "yes",
            "streams": "4",
            "duration": "8s",
            "pairs": [
              [
                "h1",
                "h9"
              ],
              [
                "h2",
                "h10"
              ],
              [
                "h3",
                "h11"
              ],
              [
                "h4",
                "h12"
              ],
              [
                "h5",
                "h13"
              ],
              [
                "h6",
                "h14"
              ],
              [
                "h7",
                "h15"
              ],
              [
                "h8",
                "h16"
              ],
              [
                "h9",
                "h1"
              ],
              [
                "h10",
                "h2"
              ],
              [
                "h11",
                "h3"
              ],
              [
                "h12",
                "h4"
              ],
              [
                "h13",
                "h5"
              ],
              [
                "h14",
                "h6"
              ],
              [
                "h15",
                "h7"
              ],
              [
                "h16",
                "h8"
              ]
            ]
          }
        },
        "traffic",
        "rules"
      ],
      "expect": [
        {
          "say": "All equal paths carry at least 2.5 times what the tree does",
          "value": "throughput_total_mbps",
          "rising": {
            "mode": [
              "tree",
              "ecmf"
            ]
          },
          "factor": "2.5"
        },
        {
          "say": "By path, every core switch is at work",
          "of": "traffic",
          "where": {
            "split": "path",
            "from": [
              "c1",
              "c2",
              "c3",
              "c4"
            ]
          },
          "value": "mbps",
          "at_least": "1"
        },
        {
          "say": "Hashing needs at most 2 × 16 hosts + 4 ports + 8 rules on a switch",
          "where": {
            "split": "hash"
          },
          "value": "rules_max",
          "at_most": "44"
        }
      ],
      "topology": [
        {
          "format": 1,
          "name": "fattree4",
          "switches": [
            {
              "name": "c1",
              "dpid": 1
            },
            {
              "name": "c2",
              "dpid": 2
            },
            {
              "name": "c3",
              "dpid": 3
            },
            {
              "name": "c4",
              "dpid": 4
            },
            {
              "name": "a1",
              "dpid": 5
            },
            {
              "name": "a2",
              "dpid": 6
            },
            {
              "name": "a3",
              "dpid": 7
            },
            {
              "name": "a4",
              "dpid": 8
            },
            {
              "name": "a5",
              "dpid": 9
            },
            {
              "name": "a6",
              "dpid": 10
            },
            {
              "name": "a7",
              "dpid": 11
            },
            {
              "name": "a8",
              "dpid": 12
            },
            {
              "name": "e1",
              "dpid": 13
            },
            {
              "name": "e2",
              "dpid": 14
            },
            {
              "name": "e3",
              "dpid": 15
            },
            {
              "name": "e4",
              "dpid": 16
            },
            {
              "name": "e5",
              "dpid": 17
            },
            {
              "name": "e6",
              "dpid": 18
            },
            {
              "name": "e7",
              "dpid": 19
            },
            {
              "name": "e8",
              "dpid": 20
            }
          ],
          "hosts": [
            {
              "name": "h1",
              "switch": "e1",
              "port": 1,
              "ip": "10.0.0.1/8",
              "mac": "00:00:00:00:00:01",
              "delay": "0 ms"
            },
            {
              "name": "h2",
              "switch": "e1",
              "port": 2,
              "ip": "10.0.0.2/8",
              "mac": "00:00:00:00:00:02",
              "delay": "0 ms"
            },
            {
              "name": "h3",
              "switch": "e2",
              "port": 1,
              "ip": "10.0.0.3/8",
              "mac": "00:00:00:00:00:03",
              "delay": "0 ms"
            },
            {
              "name": "h4",
              "switch": "e2",
              "port": 2,
              "ip": "10.0.0.4/8",
              "mac": "00:00:00:00:00:04",
              "delay": "0 ms"
            },
            {
              "name": "h5",
              "switch": "e3",
              "port": 1,
              "ip": "10.0.0.5/8",
              "mac": "00:00:00:00:00:05",
              "delay": "0 ms"
            },
            {
              "name": "h6",
              "switch": "e3",
              "port": 2,
              "ip": "10.0.0.6/8",
              "mac": "00:00:00:00:00:06",
              "delay": "0 ms"
            },
            {
              "name": "h7",
              "switch": "e4",
              "port": 1,
              "ip": "10.0.0.7/8",
              "mac": "00:00:00:00:00:07",
              "delay": "0 ms"
            },
            {
              "name": "h8",
              "switch": "e4",
              "port": 2,
              "ip": "10.0.0.8/8",
              "mac": "00:00:00:00:00:08",
              "delay": "0 ms"
            },
            {
              "name": "h9",
              "switch": "e5",
              "port": 1,
              "ip": "10.0.0.9/8",
              "mac": "00:00:00:00:00:09",
              "delay": "0 ms"
            },
            {
              "name": "h10",
              "switch": "e5",
              "port": 2,
              "ip": "10.0.0.10/8",
              "mac": "00:00:00:00:00:0a",
              "delay": "0 ms"
            },
            {
              "name": "h11",
              "switch": "e6",
              "port": 1,
              "ip": "10.0.0.11/8",
              "mac": "00:00:00:00:00:0b",
              "delay": "0 ms"
            },
            {
              "name": "h12",
              "switch": "e6",
              "port": 2,
              "ip": "10.0.0.12/8",
              "mac": "00:00:00:00:00:0c",
              "delay": "0 ms"
            },
            {
              "name": "h13",
              "switch": "e7",
              "port": 1,
              "ip": "10.0.0.13/8",
              "mac": "00:00:00:00:00:0d",
              "delay": "0 ms"
            },
            {
              "name": "h14",
              "switch": "e7",
              "port": 2,
              "ip": "10.0.0.14/8",
              "mac": "00:00:00:00:00:0e",
              "delay": "0 ms"
            },
            {
              "name": "h15",
              "switch": "e8",
              "port": 1,
              "ip": "10.0.0.15/8",
              "mac": "00:00:00:00:00:0f",
              "delay": "0 ms"
            },
            {
              "name": "h16",
              "switch": "e8",
              "port": 2,
              "ip": "10.0.0.16/8",
              "mac": "00:00:00:00:00:10",
              "delay": "0 ms"
            }
          ],
          "links": [
            {
              "between": [
                "c1",
                "a1"
              ],
              "ports": [
                1,
                1
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c2",
                "a1"
              ],
              "ports": [
                1,
                2
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c3",
                "a2"
              ],
              "ports": [
                1,
                1
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c4",
                "a2"
              ],
              "ports": [
                1,
                2
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c1",
                "a3"
              ],
              "ports": [
                2,
                1
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c2",
                "a3"
              ],
              "ports": [
                2,
                2
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c3",
                "a4"
              ],
              "ports": [
                2,
                1
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c4",
                "a4"
              ],
              "ports": [
                2,
                2
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c1",
                "a5"
              ],
              "ports": [
                3,
                1
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c2",
                "a5"
              ],
              "ports": [
                3,
                2
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c3",
                "a6"
              ],
              "ports": [
                3,
                1
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c4",
                "a6"
              ],
              "ports": [
                3,
                2
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c1",
                "a7"
              ],
              "ports": [
                4,
                1
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c2",
                "a7"
              ],
              "ports": [
                4,
                2
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c3",
                "a8"
              ],
              "ports": [
                4,
                1
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "c4",
                "a8"
              ],
              "ports": [
                4,
                2
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a1",
                "e1"
              ],
              "ports": [
                3,
                3
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a1",
                "e2"
              ],
              "ports": [
                4,
                3
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a2",
                "e1"
              ],
              "ports": [
                3,
                4
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a2",
                "e2"
              ],
              "ports": [
                4,
                4
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a3",
                "e3"
              ],
              "ports": [
                3,
                3
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a3",
                "e4"
              ],
              "ports": [
                4,
                3
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a4",
                "e3"
              ],
              "ports": [
                3,
                4
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a4",
                "e4"
              ],
              "ports": [
                4,
                4
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a5",
                "e5"
              ],
              "ports": [
                3,
                3
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a5",
                "e6"
              ],
              "ports": [
                4,
                3
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a6",
                "e5"
              ],
              "ports": [
                3,
                4
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a6",
                "e6"
              ],
              "ports": [
                4,
                4
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a7",
                "e7"
              ],
              "ports": [
                3,
                3
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a7",
                "e8"
              ],
              "ports": [
                4,
                3
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a8",
                "e7"
              ],
              "ports": [
                3,
                4
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "a8",
                "e8"
              ],
              "ports": [
                4,
                4
              ],
              "delay": "0 ms",
              "bandwidth": "10 Mbit/s"
            }
          ]
        }
      ]
    }
  ],
  "name": "multipath"
}
