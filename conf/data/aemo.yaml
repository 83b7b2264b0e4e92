# AEMO half-hourly demand; data.region, data.start, data.end
name: aemo
