grid: {resolution: 30}
belief:
- {polygon: [[-200, -130], [310, -90], [250, 280], [-120, 190]], holes: [[[0, 0], [70, 10], [20, 80]]], weight: 2}
- {track: [[-250, 10], [-40, 115], [205, 60]]}
search_area: {polygon: [[-215, -160], [260, -140], [280, 240], [-190, 215]]}
horizon: 10
uavs: [{name: kite, position: [40, 30]}]
