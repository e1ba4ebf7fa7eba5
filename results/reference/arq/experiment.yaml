{
  "format": 1,
  "expect": [
    {
      "say": "Every file arrives whole and once",
      "of": "transfer",
      "value": "status",
      "equals": "ok"
    }
  ],
  "title": "Stop-and-wait",
  "description": "The goodput of one file across one 10 Mbit/s link, against the link's loss and against the RTT. The textbook says that a segment takes RTT + T p / (1 - p), where T is the timeout and p the chance that the segment or its Ack is lost. For the adaptive timeout the model takes the ideal T = RTT, which a real sender cannot reach.",
  "parts": [
    {
      "name": "loss",
      "links": {
        "delay": "15ms",
        "bandwidth": "10Mbit",
        "loss": [
          "0%",
          "5%",
          "10%",
          "20%"
        ]
      },
      "measure": [
        {
          "transfer": {
            "name": "fixed",
            "size": "200kB",
            "timeout": "60ms",
            "retries": "30"
          }
        },
        {
          "transfer": {
            "name": "adaptive",
            "size": "100kB",
            "retries": "30"
          }
        }
      ],
      "expect": [
        {
          "say": "Goodput falls as loss grows",
          "value": "fixed_goodput_kbps",
          "rising": {
            "link_loss_percent": [
              "20",
              "10",
              "0"
            ]
          }
        },
        {
          "say": "With a fixed timeout, goodput follows the formula",
          "value": "fixed_goodput_kbps",
          "about": "fixed_model_goodput_kbps",
          "within": "30%"
        }
      ],
      "topology": [
        {
          "format": 1,
          "name": "pair",
          "switches": [
            {
              "name": "s1",
              "dpid": 1
            },
            {
              "name": "s2",
              "dpid": 2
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
              "delay": "0 ms"
            }
          ]
        }
      ]
    },
    {
      "name": "rtt",
      "links": {
        "delay": [
          "10ms",
          "15ms",
          "25ms",
          "40ms",
          "60ms",
          "100ms"
        ],
        "bandwidth": "10Mbit"
      },
      "measure": [
        {
          "transfer": {
            "size": "40kB"
          }
        }
      ],
      "expect": [
        {
          "say": "Goodput falls as the RTT grows",
          "value": "goodput_kbps",
          "rising": {
            "link_delay_ms": [
              "100",
              "60",
              "40",
              "25",
              "10"
            ]
          }
        },
        {
          "say": "Without loss, one segment crosses in each RTT",
          "value": "goodput_kbps",
          "about": "model_goodput_kbps",
          "within": "25%"
        }
      ],
      "topology": [
        {
          "format": 1,
          "name": "pair",
          "switches": [
            {
              "name": "s1",
              "dpid": 1
            },
            {
              "name": "s2",
              "dpid": 2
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
              "delay": "0 ms"
            }
          ]
        }
      ]
    }
  ],
  "name": "arq"
}
