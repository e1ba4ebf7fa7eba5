{
  "format": 1,
  "expect": [
    {
      "say": "A controller has the network up sooner than RSTP, and RSTP sooner than STP",
      "value": "first_ping_ms",
      "rising": {
        "mode": [
          "tree",
          "rstp",
          "stp"
        ]
      }
    },
    {
      "say": "The controller's modes carry a ping within 1.5 s",
      "where": {
        "mode": [
          "tree",
          "shortest",
          "ecmf"
        ]
      },
      "value": "first_ping_ms",
      "at_most": "1500"
    },
    {
      "say": "STP takes tens of seconds to recover",
      "where": {
        "mode": "stp"
      },
      "value": "outage_ms",
      "at_least": "10000"
    },
    {
      "say": "RSTP recovers within 6 s",
      "where": {
        "mode": "rstp"
      },
      "value": "outage_ms",
      "at_most": "6000"
    },
    {
      "say": "The controller's modes recover within a tenth of a second",
      "where": {
        "mode": [
          "tree",
          "shortest",
          "ecmf"
        ]
      },
      "value": "outage_ms",
      "at_most": "100"
    },
    {
      "say": "No packet arrives twice",
      "where": {
        "mode": [
          "tree",
          "shortest",
          "ecmf"
        ]
      },
      "of": "stream",
      "value": "duplicates",
      "equals": "0"
    }
  ],
  "title": "Convergence",
  "description": "How long a looped network takes to carry its first ping, and how long a 1 kHz stream is silent when the link that brings it to its last switch is cut. The studies give STP 30 to 50 s, RSTP under 6 s, and their own controller about 11 s.",
  "mode": [
    "stp",
    "rstp",
    "tree",
    "shortest",
    "ecmf"
  ],
  "links": {
    "delay": "0ms",
    "bandwidth": "100Mbit"
  },
  "measure": [
    {
      "first_ping": {
        "between": [
          "h1",
          "h6"
        ]
      }
    },
    {
      "stream": {
        "between": [
          "h1",
          "h6"
        ],
        "duration": "55s",
        "events": [
          {
            "at": "3s",
            "link": "used",
            "do": "down"
          }
        ]
      }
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
          "ip": "10.0.0.1/8",
          "mac": "00:00:00:00:00:01",
          "delay": "0 ms"
        },
        {
          "name": "h2",
          "switch": "s2",
          "ip": "10.0.0.2/8",
          "mac": "00:00:00:00:00:02",
          "delay": "0 ms"
        },
        {
          "name": "h3",
          "switch": "s3",
          "ip": "10.0.0.3/8",
          "mac": "00:00:00:00:00:03",
          "delay": "0 ms"
        },
        {
          "name": "h4",
          "switch": "s4",
          "ip": "10.0.0.4/8",
          "mac": "00:00:00:00:00:04",
          "delay": "0 ms"
        },
        {
          "name": "h5",
          "switch": "s5",
          "ip": "10.0.0.5/8",
          "mac": "00:00:00:00:00:05",
          "delay": "0 ms"
        },
        {
          "name": "h6",
          "switch": "s6",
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
  "name": "convergence"
}
