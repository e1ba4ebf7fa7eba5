{
  "format": 1,
  "expect": [
    {
      "say": "The tree takes under 10 ms at any size",
      "value": "tree_ms",
      "at_most": "10"
    },
    {
      "say": "All paths take far under a second at the study's sizes",
      "where": {
        "switches": [
          "10",
          "30",
          "100"
        ]
      },
      "value": "paths_ms",
      "at_most": "100"
    },
    {
      "say": "And seconds at most at ten times that",
      "where": {
        "switches": "1000"
      },
      "value": "paths_ms",
      "at_most": "5000"
    },
    {
      "say": "The time grows with the size",
      "value": "paths_ms",
      "rising": {
        "switches": [
          "10",
          "100",
          "1000"
        ]
      }
    }
  ],
  "title": "Computing time against size",
  "description": "How long the controller's own code takes to compute the tree, and every switch's equal-cost next hops and backups towards every other, on rings and partial meshes. It builds no network. The study's controller took under a second at up to 100 switches.",
  "parts": [
    {
      "name": "rings",
      "mode": "ecmf",
      "repeats": "3",
      "measure": [
        "compute"
      ],
      "topology": [
        "ring:10",
        "ring:30",
        "ring:100",
        "ring:300",
        "ring:1000"
      ]
    },
    {
      "name": "partial-meshes",
      "mode": "ecmf",
      "repeats": "3",
      "measure": [
        "compute"
      ],
      "topology": [
        "partial:10",
        "partial:30",
        "partial:100",
        "partial:300",
        "partial:1000"
      ]
    }
  ],
  "name": "scaling"
}
