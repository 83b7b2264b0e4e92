# Noise reducer, auto-encoders and LSTMs under V-AdaBoost
name: anr_sae_valstm
kind: sae_lstm
denoise: {name: anr}
ensemble: {name: v_adaboost, rounds: 3}
trainer: {epochs: 25, patience: 4}
