# Gao et al. 2022 on AEMO load
name: edrvfl
