# Ensemble deep RVFL (the default)
name: edrvfl
