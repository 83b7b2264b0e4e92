# edRVFL on walk-forward EWT bands, tuned layer by layer
name: ewt_edrvfl
kind: edrvfl
denoise: {name: ewt}
search: {name: tpe}
