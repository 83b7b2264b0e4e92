# Boosting on relative errors
name: adaboost
