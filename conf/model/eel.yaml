# Evolved RVFLs from several fronts, chosen by forward selection
name: eel
kind: rvfl
search: {name: moead}
ensemble: {name: sfs_ls}
