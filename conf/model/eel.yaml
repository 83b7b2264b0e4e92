# Evolved RVFLs from several fronts, chosen by forward selection
name: eel
kind: rvfl
weights: dense
search: {name: moead}
ensemble: {name: sfs_ls}
