# Broad learning system
name: bls
