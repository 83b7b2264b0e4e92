"""Liu et al. 2019: ANR-SAE-VALSTM."""
