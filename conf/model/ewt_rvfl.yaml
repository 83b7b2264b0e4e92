# RVFL on walk-forward EWT bands, tuned by TPE
name: ewt_rvfl
kind: rvfl
denoise: {name: ewt}
search: {name: tpe}
