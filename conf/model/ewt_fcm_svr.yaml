# Baseline: EWT fuzzy cognitive map learned by SVR
name: ewt_fcm_svr
