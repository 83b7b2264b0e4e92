# Beijing hourly PM2.5 with weather, 2015
name: beijing_2015
