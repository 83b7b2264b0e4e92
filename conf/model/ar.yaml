# A seasonal autoregression, estimated in each window
name: ar
