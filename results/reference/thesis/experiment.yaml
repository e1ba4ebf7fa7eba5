{
  "format": 1,
  "expect": [
    {
      "say": "Delay gives the lowest RTT, and the ratio lies between",
      "value": "rtt_mean_ms",
      "rising": {
        "weight": [
          "delay",
          "ratio",
          "bandwidth"
        ]
      }
    },
    {
      "say": "Bandwidth gives the highest throughput, and the ratio lies between",
      "value": "throughput_mean_mbps",
      "rising": {
        "weight": [
          "delay",
          "ratio",
          "bandwidth"
        ]
      }
    },
    {
      "where": {
        "topology": "mesh4",
        "weight": "delay"
      },
      "tree": [
        [
          "s1",
          "s3"
        ],
        [
          "s2",
          "s4"
        ],
        [
          "s3",
          "s4"
        ]
      ]
    },
    {
      "where": {
        "topology": "mesh4",
        "weight": "ratio"
      },
      "tree": [
        [
          "s1",
          "s4"
        ],
        [
          "s2",
          "s3"
        ],
        [
          "s3",
          "s4"
        ]
      ]
    },
    {
      "where": {
        "topology": "mesh4",
        "weight": "bandwidth"
      },
      "tree": [
        [
          "s1",
          "s2"
        ],
        [
          "s1",
          "s4"
        ],
        [
          "s2",
          "s3"
        ]
      ]
    },
    {
      "where": {
        "topology": "mesh6",
        "weight": "delay"
      },
      "tree": [
        [
          "s1",
          "s3"
        ],
        [
          "s2",
          "s3"
        ],
        [
          "s2",
          "s4"
        ],
        [
          "s2",
          "s5"
        ],
        [
          "s5",
          "s6"
        ]
      ]
    },
    {
      "where": {
        "topology": "mesh6",
        "weight": "ratio"
      },
      "tree": [
        [
          "s1",
          "s3"
        ],
        [
          "s2",
          "s3"
        ],
        [
          "s3",
          "s5"
        ],
        [
          "s4",
          "s5"
        ],
        [
          "s5",
          "s6"
        ]
      ]
    },
    {
      "where": {
        "topology": "mesh6",
        "weight": "bandwidth"
      },
      "tree": [
        [
          "s1",
          "s2"
        ],
        [
          "s1",
          "s3"
        ],
        [
          "s3",
          "s5"
        ],
        [
          "s4",
          "s5"
        ],
        [
          "s5",
          "s6"
        ]
      ]
    }
  ],
  "title": "Weighted spanning trees",
  "description": "Kruskal's tree under three weights on two meshes, with RTT and throughput averaged over all pairs of hosts. The study finds that delay gives the lowest RTT, bandwidth the highest throughput, and their ratio lies between on both.",
  "mode": "tree",
  "weight": [
    "delay",
    "ratio",
    "bandwidth"
  ],
  "repeats": "3",
  "measure": [
    "ping",
    "iperf"
  ],
  "topology": [
    {
      "format": 1,
      "name": "mesh4",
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
          "switch": "s2",
          "port": 1,
          "ip": "10.0.0.2/8",
          "mac": "00:00:00:00:00:02",
          "delay": "0 ms"
        },
        {
          "name": "h3",
          "switch": "s3",
          "port": 1,
          "ip": "10.0.0.3/8",
          "mac": "00:00:00:00:00:03",
          "delay": "0 ms"
        },
        {
          "name": "h4",
          "switch": "s4",
          "port": 1,
          "ip": "10.0.0.4/8",
          "mac": "00:00:00:00:00:04",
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
            2
          ],
          "delay": "5 ms",
          "bandwidth": "2 Mbit/s"
        },
        {
          "between": [
            "s1",
            "s3"
          ],
          "ports": [
            3,
            2
          ],
          "delay": "4 ms",
          "bandwidth": "1.5 Mbit/s"
        },
        {
          "between": [
            "s1",
            "s4"
          ],
          "ports": [
            4,
            2
          ],
          "delay": "6 ms",
          "bandwidth": "3 Mbit/s"
        },
        {
          "between": [
            "s2",
            "s3"
          ],
          "ports": [
            3,
            3
          ],
          "delay": "5 ms",
          "bandwidth": "2.5 Mbit/s"
        },
        {
          "between": [
            "s2",
            "s4"
          ],
          "ports": [
            4,
            3
          ],
          "delay": "1.5 ms",
          "bandwidth": "0.5 Mbit/s"
        },
        {
          "between": [
            "s3",
            "s4"
          ],
          "ports": [
            4,
            4
          ],
          "delay": "2 ms",
          "bandwidth": "1 Mbit/s"
        }
      ]
    },
    {
      "format": 1,
      "name": "mesh6",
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
          "switch": "s2",
          "port": 1,
          "ip": "10.0.0.2/8",
          "mac": "00:00:00:00:00:02",
          "delay": "0 ms"
        },
        {
          "name": "h3",
          "switch": "s3",
          "port": 1,
          "ip": "10.0.0.3/8",
          "mac": "00:00:00:00:00:03",
          "delay": "0 ms"
        },
        {
          "name": "h4",
          "switch": "s4",
          "port": 1,
          "ip": "10.0.0.4/8",
          "mac": "00:00:00:00:00:04",
          "delay": "0 ms"
        },
        {
          "name": "h5",
          "switch": "s5",
          "port": 1,
          "ip": "10.0.0.5/8",
          "mac": "00:00:00:00:00:05",
          "delay": "0 ms"
        },
        {
          "name": "h6",
          "switch": "s6",
          "port": 1,
          "ip": "10.0.0.6/8",
          "mac": "00:00:00:00:00:06",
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
            2
          ],
          "delay": "6 ms",
          "bandwidth": "3 Mbit/s"
        },
        {
          "between": [
            "s1",
            "s3"
          ],
          "ports": [
            3,
            2
          ],
          "delay": "4 ms",
          "bandwidth": "3 Mbit/s"
        },
        {
          "between": [
            "s2",
            "s3"
          ],
          "ports": [
            3,
            3
          ],
          "delay": "2 ms",
          "bandwidth": "2 Mbit/s"
        },
        {
          "between": [
            "s2",
            "s4"
          ],
          "ports": [
            4,
            2
          ],
          "delay": "1 ms",
          "bandwidth": "0.5 Mbit/s"
        },
        {
          "between": [
            "s2",
            "s5"
          ],
          "ports": [
            5,
            2
          ],
          "delay": "3 ms",
          "bandwidth": "1 Mbit/s"
        },
        {
          "between": [
            "s3",
            "s5"
          ],
          "ports": [
            4,
            3
          ],
          "delay": "4 ms",
          "bandwidth": "3 Mbit/s"
        },
        {
          "between": [
            "s4",
            "s5"
          ],
          "ports": [
            3,
            4
          ],
          "delay": "8 ms",
          "bandwidth": "5 Mbit/s"
        },
        {
          "between": [
            "s4",
            "s6"
          ],
          "ports": [
            4,
            2
          ],
          "delay": "7 ms",
          "bandwidth": "3 Mbit/s"
        },
        {
          "between": [
            "s5",
            "s6"
          ],
          "ports": [
            5,
            3
          ],
          "delay": "5 ms",
          "bandwidth": "4 Mbit/s"
        }
      ]
    }
  ],
  "name": "thesis"
}
