# Baseline: wavelet denoising, auto-encoders and LSTM
name: wsae_lstm
