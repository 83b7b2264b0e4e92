# Beijing hourly PM2.5 with weather, 2010-2014
name: beijing_pm25
