# Liu et al. 2019 on PM2.5 and prices
name: anr_sae_valstm
