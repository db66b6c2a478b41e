below: 100
keep: 3
