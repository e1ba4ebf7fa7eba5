{
  "format": 1,
  "title": "Shortest path forwarding",
  "description": "The tests of the shortest path study, on six switches. Where the study's controller failed, the expectation is that this one does not.",
  "parts": [
    {
      "name": "hand-written",
      "mode": "static",
      "links": {
        "delay": "1ms",
        "bandwidth": "10Mbit"
      },
      "rules": {
        "s1": [
          "in_port=1,actions=output:2",
          "in_port=2,actions=output:1"
        ],
        "s2": [
          "in_port=2,actions=output:3",
          "in_port=3,actions=output:2"
        ],
        "s3": [
          "in_port=3,actions=output:4",
          "in_port=4,actions=output:3"
        ],
        "s5": [
          "in_port=3,actions=output:5",
          "in_port=5,actions=output:3"
        ],
        "s6": [
          "in_port=3,actions=output:1",
          "in_port=1,actions=output:3"
        ]
      },
      "measure": [
        {
          "path": {
            "pairs": [
              "h1",
              "h6"
            ]
          }
        },
        "traffic",
        {
          "ping": {
            "pairs": [
              [
                "h1",
                "h6"
              ],
              [
                "h1",
                "h2"
              ]
            ],
            "count": "3"
          }
        }
      ],
      "expect": [
        {
          "say": "Packets follow the rules, with no controller",
          "of": "paths",
          "where": {
            "src": "h1"
          },
          "value": "path",
          "equals": "s1 > s2 > s3 > s5 > s6"
        },
        {
          "reachable": [
            [
              "h1",
              "h6"
            ]
          ]
        },
        {
          "unreachable": [
            [
              "h1",
              "h2"
            ]
          ]
        }
      ],
      "topology": [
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
      ]
    },
    {
      "name": "learning",
      "mode": "learning",
      "links": {
        "delay": "1ms",
        "bandwidth": "10Mbit"
      },
      "measure": [
        "ping",
        "rules"
      ],
      "expect": [
        {
          "reachable": "all"
        },
        {
          "say": "The switches have learned rules",
          "of": "rules",
          "value": "rules",
          "at_least": "6"
        }
      ],
      "topology": [
        {
          "format": 1,
          "name": "line3",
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
              "delay": "2 ms",
              "bandwidth": "10 Mbit/s"
            },
            {
              "between": [
                "s2",
                "s3"
              ],
              "ports": [
                3,
                2
              ],
              "delay": "5 ms",
              "bandwidth": "5 Mbit/s"
            }
          ]
        }
      ]
    },
    {
      "name": "there",
      "mode": "shortest",
      "links": {
        "delay": "1ms",
        "bandwidth": "10Mbit"
      },
      "measure": [
        "path",
        "ping"
      ],
      "expect": [
        {
          "say": "Pings take a shortest path",
          "of": "paths",
          "value": "planned",
          "equals": "yes"
        },
        {
          "say": "All ten take the same one",
          "value": "path_variants",
          "equals": "1"
        },
        {
          "reachable": "all"
        }
      ],
      "topology": [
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
      ]
    },
    {
      "name": "back",
      "mode": "shortest",
      "weight": [
        "hops",
        "delay",
        "bandwidth"
      ],
      "links": {
      },
      "measure": [
        "path"
      ],
      "expect": [
        {
          "say": "The way back is the way there",
          "of": "paths",
          "value": "symmetric",
          "equals": "yes"
        }
      ],
      "topology": [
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
      ]
    },
    {
      "name": "pulled-link",
      "mode": "shortest",
      "links": {
        "delay": "1ms",
        "bandwidth": "10Mbit"
      },
      "measure": [
        {
          "stream": {
            "between": [
              "h1",
              "h6"
            ],
            "duration": "4s",
            "events": [
              {
                "at": "1s",
                "link": "used",
                "do": "down"
              },
              {
                "at": "2.5s",
                "link": "last",
                "do": "up"
              }
            ]
          }
        }
      ],
      "expect": [
        {
          "say": "A steady flow is rerouted at once",
          "value": "outage_ms",
          "at_most": "100"
        }
      ],
      "topology": [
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
      ]
    },
    {
      "name": "streams",
      "mode": [
        "shortest",
        "ecmf"
      ],
      "split": "path",
      "links": {
        "delay": "1ms",
        "bandwidth": "10Mbit"
      },
      "measure": [
        {
          "iperf": {
            "pairs": [
              "h1",
              "h6"
            ],
            "streams": "16",
            "together": "yes",
            "duration": "5s"
          }
        },
        "traffic"
      ],
      "expect": [
        {
          "say": "With one shortest path, all streams take it",
          "where": {
            "mode": "shortest"
          },
          "value": "throughput_total_mbps",
          "at_most": "10"
        },
        {
          "say": "Sharing the equal paths carries more",
          "value": "throughput_total_mbps",
          "rising": {
            "mode": [
              "shortest",
              "ecmf"
            ]
          },
          "factor": "1.25"
        }
      ],
      "topology": [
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
      ]
    }
  ],
  "name": "paths"
}
