# Baseline: wavelet bands, convolution and LSTM
name: dwt_cnn_lstm
