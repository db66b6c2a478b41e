below: 10000
