# Auto-encoders and LSTMs under V-AdaBoost
name: sae_valstm
kind: sae_lstm
ensemble: {name: v_adaboost, rounds: 3}
trainer: {epochs: 25, patience: 4}
