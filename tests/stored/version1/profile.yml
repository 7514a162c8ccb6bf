version: 1
subcarriers: 96
occupied: [[-36, -1], [1, 36]]
sample_rate: 2e6
pilot_spacing: 6
