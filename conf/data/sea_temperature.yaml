# Weekly Nino 1+2 sea surface temperature
name: sea_temperature
