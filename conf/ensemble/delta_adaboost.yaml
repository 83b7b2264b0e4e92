# Boosting on absolute errors
name: delta_adaboost
