# Victoria's half-hourly demand, with Temperature and Holiday
name: vic_elec
