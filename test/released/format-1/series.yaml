format: 1
name: season
description: Every study of the season.
studies: [study.yaml]
runs: 3
